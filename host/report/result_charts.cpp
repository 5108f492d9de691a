#include "host/report/result_charts.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

using Look = Chart::Series::Look;

/// Returns an error's density, scaled to a peak of 1, since spreads that differ tenfold would hide
/// each other.
Chart::Series density_of(const std::string& name, const HedgingError& error, std::ptrdiff_t style) {
  Chart::Series series{name};
  series.style = static_cast<int>(style);
  const double first = error.quantiles.front().value.estimate;
  const double width =
      (error.quantiles.back().value.estimate - first) / static_cast<double>(error.histogram.size());
  const double peak = std::ranges::max(error.histogram);
  for (const double probability : error.histogram) {
    series.x.push_back(first + (static_cast<double>(series.x.size()) + 0.5) * width);
    series.y.push_back(peak > 0 ? probability / peak : 0);
  }
  return series;
}

Chart band_chart(const std::string& quantity) {
  const std::string caption = "The median, with the middle 50% and 90% of the paths.";
  if (quantity == "reserve")
    return {"Reserve", "Years from today", "Reserve, in currency", caption};
  if (quantity == "cost")
    return {"Accumulated cost", "Years from today", "Cost, in currency",
            "Payments less gains, plus the change in the reserve. " + caption};
  return {"Held in " + quantity.substr(quantity.find('.') + 1), "Years from today",
          "Worth, in currency", caption};
}

}  // namespace

std::string error_figures(const HedgingError& own, const std::vector<StrategyResult>& strategies) {
  if (own.histogram.empty()) return "";
  Chart near{"Distribution of the error", "Error, in currency", "Density, over its peak",
             "Payments less gains less value, so a loss is positive. From the 0.5% to the 99.5% "
             "quantile."};
  near.series.push_back(density_of(strategies.empty() ? "" : "the hedge", own, 0));
  Chart far = near;
  far.title = "Strategies with far larger errors";
  for (const StrategyResult& strategy : strategies) {
    if (!strategy.error.histogram.empty())
      (strategy.error.deviation.estimate > 3 * own.deviation.estimate ? far : near)
          .series.push_back(
              density_of(strategy.name, strategy.error, 1 + (&strategy - strategies.data())));
  }
  return figure_of(near) + (far.series.size() > 1 ? figure_of(far) : "");
}

std::string loss_figure(const HorizonLoss& loss) {
  if (loss.unhedged.histogram.empty() || loss.hedged.histogram.empty()) return "";
  return figure_of(
      {"Distribution of the loss",
       "Loss, in currency",
       "Density, over its peak",
       "Payments plus the reserve then, less today's value. From the 0.5% to the 99.5% quantile.",
       {density_of("hedged", loss.hedged, 0), density_of("unhedged", loss.unhedged, 1)}});
}

std::string shares_figure(const std::vector<NamedStatistic>& parts, double whole) {
  Chart chart{
      "What the hedge leaves", "Source", "Share of the variance, %", "", {{"", Look::bars}}};
  for (const auto& [name, variance] : parts) {
    chart.series[0].x.push_back(static_cast<double>(chart.categories.size()));
    chart.series[0].y.push_back(100 * variance.estimate / whole);
    chart.categories.push_back(name);
  }
  return figure_of(chart);
}

std::string band_figures(const Hedge& hedge) {
  std::string html;
  for (std::size_t first = 0; first < hedge.bands.size() && hedge.bands[first].time == 0; ++first) {
    Chart chart = band_chart(hedge.bands[first].quantity);
    Chart::Series& series =
        chart.series.emplace_back(Chart::Series{"", Look::line, {}, {}, {{}, {}}, {{}, {}}});
    for (const Band& band : hedge.bands) {
      if (band.quantity != hedge.bands[first].quantity) continue;
      series.x.push_back(band.time);
      series.y.push_back(band.quantiles.at(2).value.estimate);
      for (std::size_t n = 0; n < 2; ++n) {
        series.lows[n].push_back(band.quantiles.at(n).value.estimate);
        series.highs[n].push_back(band.quantiles.at(4 - n).value.estimate);
      }
    }
    html += figure_of(chart);
  }
  if (hedge.remaining_risk.empty()) return html;
  Chart chart{"Remaining risk",
              "Years from today",
              "Deviation, in currency",
              "Of the cost that is still to come.",
              {{""}}};
  for (const auto& [time, variance] : hedge.remaining_risk) {
    chart.series[0].x.push_back(time);
    chart.series[0].y.push_back(std::sqrt(variance.estimate));
  }
  return html + figure_of(chart);
}

std::string flow_figures(const Result& result) {
  Chart flows{"Expected payments",
              "Year",
              "Payments, in currency",
              "Benefits are positive, and premiums negative.",
              {{"as paid", Look::bars}, {"discounted"}}};
  for (const CashFlow& flow : result.cash_flows) {
    for (Chart::Series& series : flows.series) series.x.push_back(flow.year);
    flows.series[0].y.push_back(flow.amount.estimate);
    flows.series[1].y.push_back(flow.present_value.estimate);
  }
  Chart reserves{"Expected reserve",
                 "Years from today",
                 "Reserve, in currency",
                 "In money of that day, just after its payments.",
                 {{""}}};
  for (const ProjectedYear& year : result.projection) {
    reserves.series[0].x.push_back(year.year);
    reserves.series[0].y.push_back(year.reserve.estimate);
  }
  return figure_of(flows) + (result.projection.size() > 1 ? figure_of(reserves) : "");
}

std::string convergence_figure(const Result& result) {
  if (result.convergence.size() < 2 || result.value.std_error == 0) return "";
  Chart chart{"The value, from a growing part of the paths",
              "Paths",
              "Value, in currency",
              "With two standard errors on either side.",
              {{"", Look::points, {}, {}, {{}}, {{}}}},
              true,
              false};
  Chart::Series& series = chart.series[0];
  for (const auto& [paths, value] : result.convergence) {
    series.x.push_back(static_cast<double>(paths));
    series.y.push_back(value.estimate);
    series.lows[0].push_back(value.estimate - 2 * value.std_error);
    series.highs[0].push_back(value.estimate + 2 * value.std_error);
  }
  return figure_of(chart);
}

}  // namespace lifehedge::host

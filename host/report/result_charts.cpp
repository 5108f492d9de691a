#include "host/report/result_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

using Look = Chart::Series::Look;

/// Returns a histogram smoothed by a normal kernel, whose deviation is this many intervals.
std::vector<double> smoothed(const std::vector<double>& histogram, double bandwidth) {
  std::vector<double> means;
  means.reserve(histogram.size());
  for (std::size_t n = 0; n < histogram.size(); ++n) {
    double sum = 0;
    double weights = 0;
    for (std::size_t m = 0; m < histogram.size(); ++m) {
      const double distance = (static_cast<double>(m) - static_cast<double>(n)) / bandwidth;
      const double weight = std::exp(-distance * distance / 2);
      sum += weight * histogram[m];
      weights += weight;
    }
    means.push_back(sum / weights);
  }
  return means;
}

/// Returns an error's density, scaled to a peak of 1, since spreads that differ tenfold would hide
/// each other.
Chart::Series density_of(const std::string& name, const HedgingError& error, double paths,
                         std::ptrdiff_t style) {
  Chart::Series series{name};
  series.style = static_cast<int>(style);
  const double first = error.quantiles.front().value.estimate;
  const double width =
      (error.quantiles.back().value.estimate - first) / static_cast<double>(error.histogram.size());
  // Silverman's rule of thumb. A normal law with this peak has the deviation, in intervals.
  const double deviation = 0.4 / std::max(std::ranges::max(error.histogram), 1e-9);
  const std::vector<double> density =
      smoothed(error.histogram, 1.06 * deviation * std::pow(std::max(paths, 1.0), -0.2));
  const double peak = std::ranges::max(density);
  for (const double probability : density) {
    series.x.push_back(first + (static_cast<double>(series.x.size()) + 0.5) * width);
    series.y.push_back(peak > 0 ? probability / peak : 0);
  }
  return series;
}

Chart chart_over_time(const std::string& quantity, const std::string& caption) {
  if (quantity == "reserve")
    return {"Reserve", "Years from today", "Reserve, in currency", caption};
  if (quantity == "cost")
    return {"Accumulated cost", "Years from today", "Cost, in currency",
            "Payments less gains, plus the change in the reserve. " + caption};
  return {"Held in " + quantity.substr(quantity.find('.') + 1), "Years from today",
          "Worth, in currency", caption};
}

std::vector<Chart> charts_of_bands(const std::vector<Band>& bands) {
  std::vector<Chart> charts;
  for (std::size_t first = 0; first < bands.size() && bands[first].time == 0; ++first) {
    Chart chart = chart_over_time(bands[first].quantity,
                                  "The median, with the middle 50% and 90% of the paths.");
    Chart::Series& series =
        chart.series.emplace_back(Chart::Series{"", Look::line, {}, {}, {{}, {}}, {{}, {}}});
    for (const Band& band : bands) {
      if (band.quantity != bands[first].quantity) continue;
      series.x.push_back(band.time);
      series.y.push_back(band.quantiles.at(2).value.estimate);
      for (std::size_t n = 0; n < 2; ++n) {
        series.lows[n].push_back(band.quantiles.at(n).value.estimate);
        series.highs[n].push_back(band.quantiles.at(4 - n).value.estimate);
      }
    }
    charts.push_back(std::move(chart));
  }
  return charts;
}

/// Adds a line for each path, from one of the ledger's columns.
void add_ledger_lines(const SuppliedReplay& replay, std::size_t column, const std::string& name,
                      Chart& chart) {
  const SavedPaths& ledger = replay.ledger;
  for (std::size_t row = 0; row < ledger.cells.size(); row += ledger.columns.size()) {
    const auto path = static_cast<std::size_t>(ledger.cells[row]) - 1;
    if (ledger.cells[row + 1] == 0)
      chart.series.push_back({replay.paths == 1 ? name : replay.outcomes[path].path});
    chart.series.back().x.push_back(ledger.cells[row + 1]);
    chart.series.back().y.push_back(ledger.cells[row + column]);
  }
}

}  // namespace

std::vector<Chart> error_charts(const HedgingError& own,
                                const std::vector<StrategyResult>& strategies, double paths) {
  if (own.histogram.empty()) return {};
  Chart near{"Distribution of the error", "Error, in currency", "Density, over its peak",
             "Payments less gains less value, so a loss is positive. From the 0.5% to the 99.5% "
             "quantile."};
  near.series.push_back(density_of(strategies.empty() ? "" : "the hedge", own, paths, 0));
  Chart far = near;
  far.title = "Strategies with far larger errors";
  for (const StrategyResult& strategy : strategies) {
    if (!strategy.error.histogram.empty())
      (strategy.error.deviation.estimate > 3 * own.deviation.estimate ? far : near)
          .series.push_back(density_of(strategy.name, strategy.error, paths,
                                       1 + (&strategy - strategies.data())));
  }
  if (far.series.size() == 1) return {near};
  return {near, far};
}

std::vector<Chart> loss_charts(const HorizonLoss& loss, double paths) {
  if (loss.unhedged.histogram.empty() || loss.hedged.histogram.empty()) return {};
  return {Chart{
      "Distribution of the loss",
      "Loss, in currency",
      "Density, over its peak",
      "Payments plus the reserve then, less today's value. From the 0.5% to the 99.5% quantile.",
      {density_of("hedged", loss.hedged, paths, 0),
       density_of("unhedged", loss.unhedged, paths, 1)}}};
}

Chart shares_chart(const std::vector<NamedStatistic>& parts, double whole) {
  Chart chart{
      "What the hedge leaves", "Source", "Share of the variance, %", "", {{"", Look::bars}}};
  for (const auto& [name, variance] : parts) {
    chart.series[0].x.push_back(static_cast<double>(chart.categories.size()));
    chart.series[0].y.push_back(100 * variance.estimate / whole);
    chart.categories.push_back(name);
  }
  return chart;
}

std::vector<Chart> band_charts(const Hedge& hedge) {
  std::vector<Chart> charts = charts_of_bands(hedge.bands);
  if (hedge.remaining_risk.empty()) return charts;
  Chart chart{"Remaining risk",
              "Years from today",
              "Deviation, in currency",
              "Of the cost that is still to come.",
              {{""}}};
  for (const auto& [time, variance] : hedge.remaining_risk) {
    chart.series[0].x.push_back(time);
    chart.series[0].y.push_back(std::sqrt(variance.estimate));
  }
  charts.push_back(std::move(chart));
  return charts;
}

std::vector<Chart> replay_charts(const SuppliedReplay& replay) {
  constexpr std::uint64_t most_lines = 6;
  if (replay.paths > most_lines || replay.ledger.cells.empty())
    return charts_of_bands(replay.bands);
  std::vector<Chart> charts;
  const std::vector<std::string>& columns = replay.ledger.columns;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c] != "reserve" && columns[c] != "cost" && !columns[c].starts_with("holding."))
      continue;
    Chart& chart = charts.emplace_back(chart_over_time(columns[c], "On each supplied path."));
    add_ledger_lines(replay, c, columns[c] == "cost" ? "the hedge" : "", chart);
    for (std::size_t other = c; replay.paths == 1 && other < columns.size(); ++other) {
      if (columns[other].starts_with(columns[c] + "."))
        add_ledger_lines(replay, other, columns[other].substr(columns[c].size() + 1), chart);
    }
  }
  return charts;
}

std::vector<Chart> key_rate_charts(const Sensitivities& sensitivities) {
  if (sensitivities.key_rates.empty()) return {};
  Chart chart{"Key rates",
              "Maturity, in years",
              "Change for a basis point, in currency",
              "They add up to rho.",
              {{"", Look::bars}}};
  for (const auto& [maturity, value] : sensitivities.key_rates) {
    chart.series[0].x.push_back(static_cast<double>(chart.categories.size()));
    chart.series[0].y.push_back(value.estimate / 1e4);
    chart.categories.push_back(fmt::format("{:g}", maturity));
  }
  return {chart};
}

std::vector<Chart> flow_charts(const Result& result) {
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
  if (result.projection.size() <= 1) return {flows};
  return {flows, reserves};
}

std::vector<Chart> convergence_charts(const Result& result) {
  if (result.convergence.size() < 2 || result.value.std_error == 0) return {};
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
  return {chart};
}

}  // namespace lifehedge::host

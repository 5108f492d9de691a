#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/io/fields.hpp"
#include "host/report/chart.hpp"
#include "host/report/page.hpp"
#include "host/report/sweep.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_curves = 12;

/// Draws figures against the first key, with a curve for each choice of the other keys.
class SweepCharts {
 public:
  explicit SweepCharts(const Sweep& sweep) : sweep_(sweep) {
    const bool numeric = std::ranges::all_of(
        sweep.rows, [](const SweepRow& row) { return parse_number(row.settings[0]).has_value(); });
    for (const SweepRow& row : sweep.rows) {
      const auto place = std::ranges::find(categories_, row.settings[0]) - categories_.begin();
      if (!numeric && place == std::ssize(categories_)) categories_.push_back(row.settings[0]);
      x_.push_back(numeric ? parse_number(row.settings[0]).value_or(0)
                           : static_cast<double>(place));
    }
    order_.resize(x_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, {}, [&](std::size_t n) { return x_[n]; });
  }

  /// Each figure comes with a label. Nothing if no row has any of them.
  std::string figure(const std::string& title, const std::string& unit,
                     const std::vector<std::pair<std::string, std::string>>& figures) {
    const auto [least, most] = std::ranges::minmax(x_);
    Chart chart{title, sweep_.keys[0],
                unit,  "With two standard errors on either side.",
                {},    least > 0 && most >= 30 * least,
                true,  categories_};
    for (const auto& [name, label] : figures) {
      for (const std::size_t n : order_) {
        if (const Statistic* found = figure_in(sweep_.rows[n], name))
          add_point(chart, curve_name(sweep_.rows[n], label), x_[n], *found);
      }
    }
    if (chart.series.size() > most_curves) {
      chart.caption += fmt::format(" The first {} of {} curves.", most_curves, chart.series.size());
      chart.series.resize(most_curves);
    }
    const auto is_zero = [](const Chart::Series& series) {
      return std::ranges::count(series.y, 0.0) == std::ssize(series.y);
    };
    return std::ranges::all_of(chart.series, is_zero) ? "" : figure_of(chart);
  }

 private:
  std::string curve_name(const SweepRow& row, std::string name) const {
    for (std::size_t k = 1; k < row.settings.size(); ++k)
      name += fmt::format("{}{} = {}", name.empty() ? "" : ", ", sweep_.keys[k], row.settings[k]);
    return name;
  }

  void add_point(Chart& chart, const std::string& name, double x, const Statistic& y) {
    auto series = std::ranges::find(chart.series, name, &Chart::Series::name);
    if (series == chart.series.end())
      series = chart.series.insert(
          series, {name,
                   Chart::Series::Look::points,
                   {},
                   {},
                   {{}},
                   {{}},
                   styles_.try_emplace(name, static_cast<int>(styles_.size())).first->second});
    series->x.push_back(x);
    series->y.push_back(y.estimate);
    series->lows[0].push_back(y.estimate - 2 * y.std_error);
    series->highs[0].push_back(y.estimate + 2 * y.std_error);
  }

  const Sweep& sweep_;
  std::vector<std::string> categories_;
  std::vector<double> x_;
  std::vector<std::size_t> order_;
  std::map<std::string, int> styles_;  ///< A curve looks the same in every figure.
};

std::string sweep_curves(const Sweep& sweep) {
  const std::vector<std::string> names = figure_names(sweep);
  // Returns the figures whose names have this start and end, each labelled by the middle of its
  // name.
  const auto between = [&](const std::string& start, const std::string& end) {
    std::vector<std::pair<std::string, std::string>> found;
    for (const std::string& name : names) {
      if (name.starts_with(start) && name.ends_with(end) && name.size() > start.size() + end.size())
        found.emplace_back(name,
                           name.substr(start.size(), name.size() - start.size() - end.size()));
    }
    return found;
  };
  std::vector<std::pair<std::string, std::string>> deviations;
  for (const std::string& name : names) {
    if (const std::optional<std::string> owner = owner_of_deviation(name))
      deviations.emplace_back(name, *owner);
  }
  if (deviations.size() > 1) deviations[0].second = "the hedge";
  SweepCharts charts(sweep);
  std::string html = charts.figure("Value", "Value, in currency", {{"value", ""}});
  html += charts.figure("Hedging error", "Deviation, in currency", deviations);
  html += charts.figure("Hedging error for each life", "Deviation, in currency",
                        {{"error.deviation_per_life", ""}});
  html += charts.figure("Variance removed", "Share of the unhedged variance",
                        {{"risk.variance_removed", ""}});
  html += charts.figure("What each instrument removes", "Variance, in currency squared",
                        between("risk.removed_by.", ""));
  html += charts.figure("Transaction costs", "Mean, in currency", between("strategies.", ".costs"));
  html += charts.figure("Mean error under the other model", "Mean, in currency",
                        {{"replay_under.error.mean", ""}});
  html += charts.figure("What the hedger knows", "Variance, in currency squared",
                        {{"risk.information.cost_of_not_seeing", "cost of not seeing"},
                         {"risk.information.saved_by_learning", "saved by learning"}});
  return html;
}

}  // namespace

std::string sweep_report(const Sweep& sweep) {
  constexpr std::size_t most_runs = 200;
  TextRows rows{sweep.keys};
  std::vector<std::string> shown{"value", "risk.variance_removed"};
  rows[0].insert(rows[0].end(), {"Value", "Variance removed"});
  for (const std::string& name : figure_names(sweep)) {
    if (const std::optional<std::string> owner = owner_of_deviation(name)) {
      shown.push_back(name);
      rows[0].push_back("Deviation, " + (owner->empty() ? "hedged" : *owner));
    }
  }
  std::vector<std::string> warnings;
  for (const SweepRow& row : sweep.rows) {
    for (const std::string& warning : row.warnings) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
    if (rows.size() > most_runs) continue;
    rows.push_back(row.settings);
    for (const std::string& name : shown) {
      const Statistic* figure = figure_in(row, name);
      rows.back().push_back(figure != nullptr ? cell_of(*figure) : "");
    }
  }
  return page_of(
      "Sweep of " + std::filesystem::path(sweep.inputs.at(0).file).filename().string(),
      fmt::format(
          "{} runs on common random numbers. sweep.csv has every figure. ± is one standard error.",
          sweep.rows.size()),
      section_of("Curves", figures_of(sweep_curves(sweep))) +
          section_of("Runs", table_html(rows) + warnings_html(warnings)) +
          section_of("Inputs", inputs_html(sweep.inputs)));
}

}  // namespace lifehedge::host

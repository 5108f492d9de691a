#include "host/report/calibration_page.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "host/calibrate/death_cells.hpp"
#include "host/report/chart.hpp"
#include "host/report/page.hpp"

namespace lifehedge::host {
namespace {

using DeathAxis = int Calibration::Cell::*;

std::string curve_figure(const Calibration::Curve& curve) {
  Chart::Series series{
      "",  Chart::Series::Look::line, {curve.at.begin(), curve.at.end()}, curve.estimates, {{}},
      {{}}};
  for (std::size_t n = 0; n < curve.at.size(); ++n) {
    series.lows[0].push_back(curve.estimates[n] - 1.96 * curve.std_errors[n]);
    series.highs[0].push_back(curve.estimates[n] + 1.96 * curve.std_errors[n]);
  }
  return figure_of({curve.name + " by " + curve.axis,
                    curve.axis,
                    curve.name,
                    "The band is a 95% confidence interval, if the model holds.",
                    {series},
                    false,
                    false});
}

/// Draws the rates along one axis, at the first, the middle and the last value of the other.
std::string rates_figure(const DeathCells& cells, DeathAxis along, DeathAxis other,
                         const std::string& label) {
  Chart chart{"Death rates by " + label,
              label,
              "logarithm of the death rate",
              "Points are observed, and lines are fitted.",
              {},
              false,
              false};
  const std::vector<int> values = axis_of(cells, other);
  int style = 0;
  for (const int value : std::set{values.front(), values[values.size() / 2], values.back()}) {
    Chart::Series observed{"", Chart::Series::Look::scatter};
    Chart::Series fitted{
        fmt::format("{}{}", other == &Calibration::Cell::age ? "age " : "", value)};
    observed.style = fitted.style = style++;
    for (const Calibration::Cell& cell : cells) {
      if (cell.*other != value) continue;
      fitted.x.push_back(cell.*along);
      fitted.y.push_back(std::log(cell.fitted / cell.exposure));
      if (cell.deaths == 0) continue;
      observed.x.push_back(cell.*along);
      observed.y.push_back(std::log(cell.deaths / cell.exposure));
    }
    chart.series.insert(chart.series.end(), {observed, fitted});
  }
  return figure_of(chart);
}

template <class Position>
std::string residuals_figure(const Calibration::Deaths& fit, const std::string& label,
                             Position position) {
  Chart::Series series{"", Chart::Series::Look::scatter};
  for (const Calibration::Cell& cell : fit.cells) {
    series.x.push_back(std::invoke(position, cell));
    series.y.push_back(cell.residual / std::sqrt(std::max(fit.dispersion(), 1e-12)));
  }
  return figure_of({"Residuals by " + label,
                    label,
                    "scaled deviance residual",
                    "A pattern is an effect that the model lacks.",
                    {series}});
}

}  // namespace

std::string calibration_page(const Calibration& calibration, const Calibration::Deaths& fit) {
  using Cell = Calibration::Cell;
  TextRows parameters{{"Parameter", "Estimate", "Standard error"}};
  for (const auto& [name, estimate, error] : calibration.parameters)
    parameters.push_back(
        {name, fmt::format("{:.6g}", estimate), error ? fmt::format("{:.2g}", *error) : "unknown"});
  std::string curves;
  for (const Calibration::Curve& curve : fit.curves) curves += curve_figure(curve);
  const TextRows measures{
      {"Cells", "Free parameters", "Deviance", "Deviance for each degree of freedom",
       "Log likelihood"},
      {std::to_string(fit.cells.size()), std::to_string(fit.free_parameters),
       fmt::format("{:.3f}", fit.deviance), fmt::format("{:.3g}", fit.dispersion()),
       fmt::format("{:.3f}", fit.log_likelihood)}};
  const std::vector<int> ages = axis_of(fit.cells, &Cell::age);
  return page_of(
      "The " + fit.model + " model",
      fmt::format("Ages {} to {}, from {} to {}", ages.front(), ages.back(), fit.cells.front().year,
                  fit.cells.back().year),
      warnings_html(calibration.warnings) +
          section_of("Parameters", table_html(parameters) + figures_of(curves)) +
          section_of("Fit",
                     table_html(measures) +
                         figures_of(rates_figure(fit.cells, &Cell::age, &Cell::year, "age") +
                                    rates_figure(fit.cells, &Cell::year, &Cell::age, "year"))) +
          section_of("Residuals",
                     figures_of(residuals_figure(fit, "age", &Cell::age) +
                                residuals_figure(fit, "year", &Cell::year) +
                                residuals_figure(fit, "year of birth", [](const Cell& cell) {
                                  return cell.year - cell.age;
                                }))));
}

}  // namespace lifehedge::host

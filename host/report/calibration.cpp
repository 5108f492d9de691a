#include "host/report/calibration.hpp"

#include <fmt/core.h>

#include "host/report/frames.hpp"
#include "host/report/json_values.hpp"

namespace lifehedge::host {

std::string summary_of(const Calibration& calibration) {
  std::string text =
      fmt::format("# {:<26}{:>14}{:>16}\n", "Fitted by lifehedge", "estimate", "standard error");
  for (const auto& [name, estimate, error] : calibration.parameters)
    text += fmt::format("# {:<26}{:>14.6g}{:>16}\n", name, estimate,
                        error ? fmt::format("{:.2g}", *error) : "unknown");
  text += "#\n";
  for (const Calibration::Comparison& series : calibration.series) {
    text += fmt::format("# {}, {} to {}: {} points, fitted to {:.3g}% in root mean square\n",
                        series.name, series.points.front().date, series.points.back().date,
                        series.points.size(), 100 * series.relative_error());
  }
  if (const auto& fit = calibration.deaths) {
    text += fmt::format(
        "# {}: {} cells, {} free parameters, deviance {:.3f}, log likelihood {:.3f}\n", fit->model,
        fit->cells.size(), fit->free_parameters, fit->deviance, fit->log_likelihood);
  }
  return text + calibration.study;
}

std::string to_json(const Calibration& calibration) {
  Json json{{"format", format_version}};
  for (const auto& [name, estimate, error] : calibration.parameters)
    json["parameters"][name] = {{"estimate", estimate},
                                {"std_error", error ? Json(*error) : Json()}};
  for (const Calibration::Comparison& series : calibration.series)
    json["fit"][series.name] = {{"points", series.points.size()},
                                {"relative_error", series.relative_error()}};
  if (const auto& fit = calibration.deaths) {
    json["fit"].update({{"deviance", fit->deviance},
                        {"log_likelihood", fit->log_likelihood},
                        {"cells", fit->cells.size()},
                        {"free_parameters", fit->free_parameters}});
    for (const Calibration::Curve& curve : fit->curves)
      json["curves"][curve.name] = {
          {curve.axis, curve.at}, {"estimate", curve.estimates}, {"std_error", curve.std_errors}};
  }
  json["study"] = calibration.study;
  json["warnings"] = calibration.warnings;
  return dumped(json);
}

std::vector<DataFrame> tables_of(const Calibration& calibration) {
  FrameWriter fit("fit", {"series", "date", "observed", "fitted"});
  for (const Calibration::Comparison& series : calibration.series) {
    for (const auto& [date, observed, fitted] : series.points)
      fit.add(series.name, date, observed, fitted);
  }
  if (!calibration.deaths) return {fit.take()};
  FrameWriter residuals("residuals", {"year", "age", "deaths", "exposure", "fitted", "residual"});
  for (const auto& [year, age, deaths, exposure, fitted, residual] : calibration.deaths->cells)
    residuals.add(year, age, deaths, exposure, fitted, residual);
  return {fit.take(), residuals.take()};
}

}  // namespace lifehedge::host

#include "host/input/curves/read_curve.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/input/curves/spot_rates.hpp"

namespace lifehedge::host {
namespace {

void read_spot_rates(const Fields& fields, Files& files, Curve& curve) {
  const CurveFigures figures = read_curve_figures(fields, files);
  curve.rates.clear();
  for (const auto& [maturity, rate] : spot_rates_from(figures, fields, files)) {
    curve.maturities.push_back(maturity);
    curve.rates.push_back(rate);
  }
  if (const Value* interpolation = fields.find("interpolation")) {
    curve.stepped = choice_of(*interpolation, {"log_linear", "step"}, "interpolation") == 1;
  }
  curve.description = fmt::format(
      "{} of {}: {} spot rates, from {:.4g}% at {:g} to {:.4g}% at {:g} years, {}", figures.where,
      figures.header.file, curve.rates.size(), 100 * std::expm1(curve.rates.front()),
      curve.maturities.front(), 100 * std::expm1(curve.rates.back()), curve.maturities.back(),
      curve.stepped ? "stepped" : "log-linear");
}

}  // namespace

Curve read_curve(const Value& rate, Files& files) {
  Curve curve;
  curve.place = rate.place;
  if (rate.kind != Value::Kind::map) {
    curve.rates = {plausible_rate(number_of(rate), rate.place)};
    curve.description = fmt::format("{:g}%, compounded continuously", 100 * curve.rates[0]);
    return curve;
  }
  const Fields fields(
      rate, file_keys({"curve", "annual", "column", "table", "maturity", "maturity_unit", "date",
                       "dates", "holds", "unit", "compounding", "interpolation", "shift"}));
  if (fields.find("annual") == nullptr) {
    read_spot_rates(fields, files, curve);
  } else {
    const Value& annual = Fields(rate, {"annual", "shift"})["annual"];
    curve.rates = {std::log1p(plausible_rate(number_of(annual), annual.place))};
    curve.description = fmt::format("{:g}%, compounded annually", 100 * number_of(annual));
  }
  if (const Value* shift = fields.find("shift")) {
    const double change = plausible_rate(number_of(*shift), shift->place);
    for (double& spot : curve.rates)
      spot = std::log1p(plausible_rate(std::expm1(spot) + change, shift->place));
    curve.description += fmt::format(", shifted by {:+g} basis points", 1e4 * change);
  }
  return curve;
}

}  // namespace lifehedge::host

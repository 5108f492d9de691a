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

/// Reads annually compounded spot rates that the study itself lists by maturity.
void read_listed_rates(const Value& map, Curve& curve) {
  curve.rates.clear();
  for (const Value& entry : map.items) {
    const double maturity = parse_number(entry.name).value_or(0);
    if (maturity <= (curve.maturities.empty() ? 0 : curve.maturities.back()))
      refuse(key_place(map, entry),
             "expected maturities in years, above 0 and ascending, as in {1: 0.022, 5: 0.025}");
    curve.maturities.push_back(maturity);
    curve.rates.push_back(std::log1p(plausible_rate(number_of(entry), entry.place)));
  }
  if (curve.rates.empty()) refuse(map.place, "give a rate for at least one maturity");
  curve.description = fmt::format(
      "{} spot rates, from {:.4g}% at {:g} to {:.4g}% at {:g} years, log-linear",
      curve.rates.size(), 100 * std::expm1(curve.rates.front()), curve.maturities.front(),
      100 * std::expm1(curve.rates.back()), curve.maturities.back());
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
  const Fields fields(rate, file_keys({"curve", "annual", "column", "table", "maturity",
                                       "maturity_unit", "date", "dates", "holds", "unit", "period",
                                       "compounding", "interpolation", "shift"}));
  if (fields.find("annual") == nullptr) {
    read_spot_rates(fields, files, curve);
  } else if (fields["annual"].kind == Value::Kind::map) {
    read_listed_rates(Fields(rate, {"annual", "shift"})["annual"], curve);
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

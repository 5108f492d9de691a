#include "host/plan/polynomial_bonds.hpp"

#include <cmath>

namespace lifehedge::host {
namespace {

int monomial_row(Builder& builder, Powers powers) {
  if (builder.monomial_rows.contains(powers)) return builder.monomial_rows.at(powers);
  int factor = 0;
  while (power_in(powers, factor) == 0) ++factor;
  const Powers rest = powers - powers_of(factor);
  const int parent = rest == 0 ? -1 : monomial_row(builder, rest);
  builder.flat.monomials.push_back({builder.add_state_row(), parent,
                                    builder.variable_rows[builder.study.factor_variable(factor)],
                                    builder.add_number(builder.study.factors[factor].initial)});
  return builder.monomial_rows[powers] = builder.flat.monomials.back().row;
}

std::vector<double> central_distances(const Builder& builder, int date) {
  std::vector<double> distances;
  distances.reserve(builder.study.factors.size());
  for (int f = 0; f < size_of(builder.study.factors); ++f)
    distances.push_back(builder.central(date)[builder.study.factor_variable(f)] -
                        builder.study.factors[f].initial);
  return distances;
}

/// The forecast of a bond's payment at a date, in the random factors alone.
Polynomial price_at(const Builder& builder, const Forecast& forecast, double maturity, int date) {
  const std::vector<double> coefficients = forecast(std::max(maturity - builder.grid[date], 0.0));
  const std::vector<double> distances = central_distances(builder, date);
  Polynomial price;
  for (std::size_t n = 0; n < coefficients.size(); ++n) {
    Powers powers = forecast.monomials()[n];
    double coefficient = coefficients[n];
    for (int f = 0; f < size_of(distances); ++f) {
      if (builder.study.is_random(builder.study.factor_variable(f))) continue;
      coefficient *= std::pow(distances[f], power_in(powers, f));
      powers -= power_in(powers, f) * powers_of(f);
    }
    price.terms[powers] += coefficient;
  }
  return price;
}

}  // namespace

double forward_polynomial(const Study& study, const Instrument& bond) {
  if (bond.polynomial < 0) return 1;
  const auto expected = [&](const Polynomial& paid) {
    return forecast_of(study, paid, bond.place)(bond.maturity)[0];
  };
  return std::exp(-*study.polynomial_indices[bond.polynomial].decay * bond.maturity) *
         expected(polynomial_paid(study, bond)) /
         (study.benchmark ? expected(study.benchmark->polynomial) : 1);
}

void add_polynomial_price(Builder& builder, const Instrument& bond, int steps,
                          kernels::Bond& record, PricedInstrument& priced) {
  const Study& study = builder.study;
  const Forecast forecast = forecast_of(study, polynomial_paid(study, bond), bond.place);
  Polynomial start = price_at(builder, forecast, bond.maturity, 0);
  if (start.terms.size() == 1) return;
  std::vector<kernels::RowRef> at_start;
  std::vector<kernels::RowRef> at_both;
  for (const auto& [powers, coefficient] : start.terms) {
    if (powers == 0) continue;
    const int row = monomial_row(builder, powers);
    at_start.push_back({row, kernels::Scope::start});
    append(at_both, {at_start.back(), {row, kernels::Scope::end}});
  }
  std::vector<double> prices;
  std::vector<double> changes;
  for (int k = 0; k < builder.steps(); ++k) {
    // From maturity on the price is 1, and does not change.
    const Polynomial end = k < steps ? price_at(builder, forecast, bond.maturity, k + 1) : start;
    const double scale = k < steps ? 1 / start(central_distances(builder, k)) : 0;
    prices.push_back(k < steps ? scale * start.at(0) : 1);
    changes.push_back(scale * (end.at(0) - start.at(0)));
    for (const auto& [powers, coefficient] : start.terms) {
      if (powers == 0) continue;
      prices.push_back(scale * coefficient);
      append(changes, {-scale * coefficient, scale * end.at(powers)});
    }
    for (int f = 0; f < size_of(study.factors); ++f)
      priced.slopes[k][study.factor_variable(f)] +=
          scale * end.derivative(f)(central_distances(builder, k + 1));
    start = end;
  }
  record.price = {append(builder.flat.terms, at_start), builder.add_numbers(prices)};
  record.change = {append(builder.flat.terms, at_both), builder.add_numbers(changes)};
}

}  // namespace lifehedge::host

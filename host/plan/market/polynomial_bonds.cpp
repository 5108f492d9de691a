#include "host/plan/market/polynomial_bonds.hpp"

#include <cmath>

#include "host/model/polynomial_model.hpp"

namespace lifehedge::host {
namespace {

/// The forecast of a bond's payment at a date, in the random factors alone.
Polynomial price_at(const Projection& projection, const Forecast& forecast, double maturity,
                    int date) {
  const std::vector<double> coefficients =
      forecast(std::max(maturity - projection.dates[date], 0.0));
  const std::vector<double> distances = central_distances(projection, date);
  Polynomial price;
  for (std::size_t n = 0; n < coefficients.size(); ++n) {
    Powers powers = forecast.monomials()[n];
    double coefficient = coefficients[n];
    for (int f = 0; f < size_of(distances); ++f) {
      if (projection.study.is_random(projection.study.factor_variable(f))) continue;
      coefficient *= std::pow(distances[f], power_in(powers, f));
      powers -= power_in(powers, f) * powers_of(f);
    }
    price.terms[powers] += coefficient;
  }
  return price;
}

}  // namespace

int monomial_row(const Study& study, Powers powers, Storage& storage, MarketRecords& market) {
  int factor = 0;
  while (power_in(powers, factor) == 0) ++factor;
  const Powers rest = powers - powers_of(factor);
  const int parent = rest == 0 ? -1 : monomial_row(study, rest, storage, market);
  const int factor_row = storage.row_of(study.factor_variable(factor));
  for (const kernels::Monomial& known : market.monomials) {
    if (known.parent_row == parent && known.factor_row == factor_row) return known.row;
  }
  market.monomials.push_back({storage.add_state_row(), parent, factor_row,
                              storage.add_number(study.factors[factor].initial)});
  return market.monomials.back().row;
}

std::vector<double> central_distances(const Projection& projection, int date) {
  std::vector<double> distances;
  distances.reserve(projection.study.factors.size());
  for (int f = 0; f < size_of(projection.study.factors); ++f)
    distances.push_back(projection.central(date)[projection.study.factor_variable(f)] -
                        projection.study.factors[f].initial);
  return distances;
}

void add_polynomial_price(const Projection& projection, const Instrument& bond, int steps,
                          kernels::Bond& record, PricedInstrument& priced, Storage& storage,
                          MarketRecords& market) {
  const Study& study = projection.study;
  const Forecast forecast = forecast_of(study, polynomial_paid(study, bond), bond.place);
  Polynomial start = price_at(projection, forecast, bond.maturity, 0);
  if (start.terms.size() == 1) return;
  std::vector<kernels::RowRef> at_start;
  std::vector<kernels::RowRef> at_both;
  for (const auto& [powers, coefficient] : start.terms) {
    if (powers == 0) continue;
    const int row = monomial_row(study, powers, storage, market);
    at_start.push_back({row, kernels::RowScope::start});
    append(at_both, {at_start.back(), {row, kernels::RowScope::end}});
  }
  std::vector<double> prices;
  std::vector<double> changes;
  for (int k = 0; k < projection.steps(); ++k) {
    // From maturity on the price is 1, and does not change.
    const Polynomial end = k < steps ? price_at(projection, forecast, bond.maturity, k + 1) : start;
    const double scale = k < steps ? 1 / start(central_distances(projection, k)) : 0;
    prices.push_back(k < steps ? scale * start.at(0) : 1);
    changes.push_back(scale * (end.at(0) - start.at(0)));
    for (const auto& [powers, coefficient] : start.terms) {
      if (powers == 0) continue;
      prices.push_back(scale * coefficient);
      append(changes, {-scale * coefficient, scale * end.at(powers)});
    }
    for (int f = 0; f < size_of(study.factors); ++f)
      priced.slopes[k][study.factor_variable(f)] +=
          scale * end.derivative(f)(central_distances(projection, k + 1));
    start = end;
  }
  record.price = {storage.add_terms(at_start), storage.add_numbers(prices)};
  record.change = {storage.add_terms(at_both), storage.add_numbers(changes)};
}

}  // namespace lifehedge::host

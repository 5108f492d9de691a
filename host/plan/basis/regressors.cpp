#include "host/plan/basis/regressors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lifehedge::host {

bool is_uncertain_today(const Study& study, int variable) {
  if ((study.factor_variables() & only(variable)) == 0) return false;
  const Factor& factor = study.factor_of(variable);
  return factor.is_regime() ? std::ranges::max(factor.regimes.probabilities) < 1
                            : factor.initial_variance > 0;
}

RowRef SharedFeatures::coordinate(int variable) {
  const auto [entry, added] = coordinate_rows_.try_emplace(variable);
  if (added) {
    const bool is_asset = variable < size_of(projection_.study.assets);
    std::vector<double> numbers;
    for (int date = 0; date <= projection_.steps(); ++date) {
      const double deviation = is_asset ? projection_.study.assets[variable].volatility *
                                              std::sqrt(projection_.dates[date])
                                        : dynamics_.deviation[date][variable];
      numbers.push_back(is_asset ? projection_.study.premium(variable, projection_.dates[date]) -
                                       deviation * deviation / 2
                                 : projection_.central(date)[variable]);
      numbers.push_back(deviation > 0 &&
                                (date > 0 || is_uncertain_today(projection_.study, variable))
                            ? 1 / deviation
                            : 0);
    }
    entry->second = storage_.add_state_row();
    basis_.coordinates.push_back({is_asset ? market_.assets[dynamics_.asset_slots[variable]].log_row
                                           : storage_.row_of(variable),
                                  entry->second, storage_.add_numbers(numbers)});
  }
  return {entry->second, kernels::RowScope::start};
}

RowRef SharedFeatures::hinge(int variable, double knot) {
  const int source = coordinate(variable).row;
  const auto [entry, added] = hinge_rows_.try_emplace({variable, knot});
  if (added) {
    entry->second = storage_.add_state_row();
    basis_.hinges.push_back({source, entry->second, storage_.add_number(knot)});
  }
  return {entry->second, kernels::RowScope::start};
}

const std::vector<RowRef>& SharedFeatures::indicators(int variable) {
  const auto [entry, added] = indicator_rows_.try_emplace(variable);
  if (!added) return entry->second;
  const std::vector<double>& values = projection_.study.factor_of(variable).regimes.values;
  const PlannedRegime& regime = dynamics_.regimes.at(variable);
  const auto [least, most] = std::ranges::minmax_element(values);
  for (int r = 0; r < size_of(values); ++r) {
    if (values.begin() + r == least || values.begin() + r == most) continue;
    std::vector<double> numbers;
    for (const std::vector<double>& probabilities : regime.probabilities) {
      const double variance = probabilities[r] * (1 - probabilities[r]);
      numbers.insert(numbers.end(),
                     {probabilities[r], variance > 1e-9 ? 1 / std::sqrt(variance) : 0});
    }
    entry->second.push_back({storage_.add_state_row(), kernels::RowScope::start});
    basis_.coordinates.push_back({market_.regimes[regime.slot].indicators + r,
                                  entry->second.back().row, storage_.add_numbers(numbers)});
  }
  return entry->second;
}

int Regressors::add(RowRef left, RowRef right, int instrument, double strength, double value) {
  terms_.push_back({left, right, instrument, strength, value});
  return size_of(terms_) - 1;
}

std::vector<int> Regressors::store(const MarketPlan& market, int row_of_one,
                                   BasisPlan& basis) const {
  kernels::Pool& pool = basis.records.pools.back();
  std::vector<int> order(terms_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int n) { return terms_[n].instrument; });
  std::vector<int> places(order.size());
  pool.regressors = {size_of(basis.records.regressors), size_of(order)};
  for (const int n : order) {
    const Entry& term = terms_[n];
    places[n] = size_of(basis.records.regressors) - pool.regressors.first;
    pool.reserve_terms += term.instrument < 0 ? 1 : 0;
    basis.records.regressors.push_back(
        {term.left, term.right,
         term.instrument < 0 ? row_of_one : market.instruments[term.instrument].return_row,
         term.instrument});
  }
  pool.coefficients = size_of(basis.priors);
  for (int block = 0; block < pool.steps * pool.live_states; ++block) {
    const int step = block / pool.live_states;
    for (const int n : order) {
      const double square = market.typical_square(terms_[n].instrument, step);
      basis.priors.push_back({terms_[n].value, terms_[n].strength * square});
    }
  }
  return places;
}

}  // namespace lifehedge::host

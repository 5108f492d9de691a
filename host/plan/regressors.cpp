#include "host/plan/regressors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lifehedge::host {
namespace {

bool is_uncertain_today(const Study& study, int variable) {
  if ((study.factor_variables() & only(variable)) == 0) return false;
  const Factor& factor = study.factor_of(variable);
  return factor.is_regime() ? std::ranges::max(factor.regimes.chances) < 1
                            : factor.initial_variance > 0;
}

}  // namespace

RowRef SharedFeatures::coordinate(int variable) {
  const auto [entry, added] = coordinate_rows_.try_emplace(variable);
  if (added) {
    const bool is_asset = variable < size_of(builder_.study.assets);
    std::vector<double> numbers;
    for (int date = 0; date <= builder_.steps(); ++date) {
      const double deviation =
          is_asset ? builder_.study.assets[variable].volatility * std::sqrt(builder_.grid[date])
                   : dynamics_.deviation[date][variable];
      numbers.push_back(is_asset ? builder_.study.premium(variable, builder_.grid[date]) -
                                       deviation * deviation / 2
                                 : builder_.central(date)[variable]);
      numbers.push_back(deviation > 0 && (date > 0 || is_uncertain_today(builder_.study, variable))
                            ? 1 / deviation
                            : 0);
    }
    entry->second = builder_.add_state_row();
    builder_.flat.coordinates.push_back(
        {is_asset ? builder_.flat.assets[dynamics_.asset_slots[variable]].log_row
                  : builder_.variable_rows[variable],
         entry->second, builder_.add_numbers(numbers)});
  }
  return {entry->second, kernels::Scope::start};
}

RowRef SharedFeatures::hinge(int variable, double knot) {
  const int source = coordinate(variable).row;
  const auto [entry, added] = hinge_rows_.try_emplace({variable, knot});
  if (added) {
    entry->second = builder_.add_state_row();
    builder_.flat.hinges.push_back({source, entry->second, builder_.add_number(knot)});
  }
  return {entry->second, kernels::Scope::start};
}

const std::vector<RowRef>& SharedFeatures::indicators(int variable) {
  const auto [entry, added] = indicator_rows_.try_emplace(variable);
  if (!added) return entry->second;
  const std::vector<double>& values = builder_.study.factor_of(variable).regimes.values;
  const PlannedRegime& regime = dynamics_.regimes.at(variable);
  const auto [least, most] = std::ranges::minmax_element(values);
  for (int r = 0; r < size_of(values); ++r) {
    if (values.begin() + r == least || values.begin() + r == most) continue;
    std::vector<double> numbers;
    for (const std::vector<double>& chances : regime.chances) {
      const double variance = chances[r] * (1 - chances[r]);
      numbers.insert(numbers.end(), {chances[r], variance > 1e-9 ? 1 / std::sqrt(variance) : 0});
    }
    entry->second.push_back({builder_.add_state_row(), kernels::Scope::start});
    builder_.flat.coordinates.push_back({builder_.flat.regimes[regime.slot].indicators + r,
                                         entry->second.back().row, builder_.add_numbers(numbers)});
  }
  return entry->second;
}

int Regressors::add(RowRef left, RowRef right, int instrument, double strength) {
  terms_.push_back({left, right, instrument, strength});
  return size_of(terms_) - 1;
}

std::vector<int> Regressors::store(Builder& builder, kernels::Pool& pool) const {
  std::vector<int> order(terms_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int n) { return terms_[n].instrument; });
  std::vector<int> places(order.size());
  pool.regressors = {size_of(builder.flat.regressors), size_of(order)};
  for (const int n : order) {
    const Term& term = terms_[n];
    places[n] = size_of(builder.flat.regressors) - pool.regressors.first;
    pool.reserve_terms += term.instrument < 0 ? 1 : 0;
    builder.flat.regressors.push_back({term.left, term.right,
                                       term.instrument < 0
                                           ? builder.flat.rows.one
                                           : builder.plan.instruments[term.instrument].return_row,
                                       term.instrument});
    builder.plan.instrument_of_regressor.push_back(term.instrument);
  }
  pool.coefficients = size_of(builder.plan.priors);
  for (int block = 0; block < pool.steps * builder.study.live_states; ++block) {
    const int step = block / builder.study.live_states;
    for (const int n : order) {
      builder.plan.priors.push_back(
          {0, terms_[n].strength * typical_square(builder.plan, terms_[n].instrument, step)});
    }
  }
  return places;
}

}  // namespace lifehedge::host

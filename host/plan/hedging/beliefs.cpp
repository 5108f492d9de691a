#include "host/plan/hedging/beliefs.hpp"

#include <algorithm>
#include <map>

namespace lifehedge::host {
namespace {

using BeliefRecords = kernels::Beliefs<kernels::Vector>;

/// Lists the basis's features of the hidden factor. Returns, by the state row of each, its row
/// within a belief.
std::map<int, int> add_expected_features(const MarketRecords& market, const BasisRecords& basis,
                                         int regimes, BeliefRecords& beliefs) {
  const kernels::BeliefRows belief;
  const int indicators = regimes > 0 ? market.regimes[beliefs.filter.regime].indicators : 0;
  std::map<int, int> offsets;
  const auto add = [&](int row, int source, const kernels::Coordinate& coordinate, int knot) {
    offsets[row] = belief.probability(regimes) + size_of(beliefs.features);
    beliefs.features.push_back({{source, offsets[row], coordinate.numbers}, knot});
  };
  for (const kernels::Coordinate& coordinate : basis.coordinates) {
    const int regime = coordinate.source_row - indicators;
    if (regime >= 0 && regime < regimes)
      add(coordinate.row, belief.probability(regime), coordinate, -1);
    if (coordinate.source_row != beliefs.filter.row) continue;
    add(coordinate.row, belief.mean(), coordinate, -1);
    for (const kernels::Hinge& hinge : basis.hinges) {
      if (hinge.source_row == coordinate.row) add(hinge.row, belief.mean(), coordinate, hinge.knot);
    }
  }
  return offsets;
}

void add_expected_regressors(const BasisRecords& basis, const std::map<int, int>& offsets,
                             BeliefRecords& beliefs) {
  for (const kernels::BeliefRows belief : {beliefs.filter.learning, beliefs.filter.blind}) {
    for (kernels::Regressor regressor : basis.regressors) {
      for (kernels::RowRef* ref : {&regressor.left, &regressor.right}) {
        if (ref->scope == kernels::RowScope::start && offsets.contains(ref->row))
          *ref = {belief.first + offsets.at(ref->row), kernels::RowScope::fixed};
      }
      beliefs.regressors.push_back(regressor);
    }
  }
}

}  // namespace

BeliefRecords plan_beliefs(const Study& study, const MarketRecords& market,
                           const BasisRecords& basis, Storage& storage) {
  BeliefRecords beliefs;
  kernels::Filter& filter = beliefs.filter;
  filter.row = storage.row_of(study.hidden);
  const int regimes = study.factor_of(study.hidden).regimes.count();
  if (regimes > 0) {
    filter.regime =
        static_cast<int>(std::ranges::find(market.regimes, filter.row, &kernels::Regime::row) -
                         market.regimes.begin());
  } else {
    filter.factor =
        static_cast<int>(std::ranges::find(market.factors, filter.row, &kernels::Factor::row) -
                         market.factors.begin());
  }
  filter.trials = regimes > 0 ? regimes : 2;
  const std::map<int, int> offsets = add_expected_features(market, basis, regimes, beliefs);
  const int belief_rows = kernels::BeliefRows().probability(regimes) + size_of(beliefs.features);
  filter.learning = {storage.add_rows(belief_rows)};
  filter.blind = {storage.add_rows(belief_rows)};
  filter.truth = storage.add_rows(2);
  filter.evidence = storage.add_rows(filter.trials + 1);
  filter.link = storage.add_rows(regimes > 0 ? 0 : 2);
  filter.scratch =
      storage.add_rows(regimes > 0 ? regimes : 2 + study.live_states * size_of(study.states));
  add_expected_regressors(basis, offsets, beliefs);
  return beliefs;
}

}  // namespace lifehedge::host

#include "host/plan/filter.hpp"

#include <algorithm>
#include <map>

namespace lifehedge::host {
namespace {

using kernels::Filter;

/// Returns the place in a belief of each state row that is a feature of the hidden factor.
std::map<int, int> add_believed(kernels::Plan& flat, int regimes) {
  const int indicators = regimes > 0 ? flat.regimes[flat.filter.regime].indicators : 0;
  std::map<int, int> offsets;
  const auto add = [&](int row, kernels::Believed feature) {
    offsets[row] = feature.offset = Filter::chances + regimes + size_of(flat.believed);
    flat.believed.push_back(feature);
  };
  for (const kernels::Coordinate& coordinate : flat.coordinates) {
    const int regime = coordinate.source_row - indicators;
    if (regime >= 0 && regime < regimes)
      add(coordinate.row, {Filter::chances + regime, coordinate.numbers});
    if (coordinate.source_row != flat.filter.row) continue;
    add(coordinate.row, {Filter::mean, coordinate.numbers});
    for (const kernels::Hinge& hinge : flat.hinges) {
      if (hinge.source_row == coordinate.row)
        add(hinge.row, {Filter::mean, coordinate.numbers, hinge.knot});
    }
  }
  return offsets;
}

void add_believed_regressors(kernels::Plan& flat, const std::map<int, int>& offsets) {
  for (kernels::Pool& pool : flat.pools) {
    pool.believed = size_of(flat.regressors);
    for (const int belief : {flat.filter.learning, flat.filter.blind}) {
      for (int m = 0; m < pool.regressors.count; ++m) {
        kernels::Regressor regressor = flat.regressors[pool.regressors.first + m];
        for (kernels::RowRef* ref : {&regressor.left, &regressor.right}) {
          if (ref->scope == kernels::Scope::start && offsets.contains(ref->row))
            *ref = {belief + offsets.at(ref->row), kernels::Scope::fixed};
        }
        flat.regressors.push_back(regressor);
      }
    }
  }
}

}  // namespace

void add_filter(Builder& builder) {
  const Study& study = builder.study;
  kernels::Plan& flat = builder.flat;
  Filter& filter = flat.filter;
  filter.row = builder.variable_rows[study.hidden];
  const int regimes = study.factor_of(study.hidden).regimes.count();
  if (regimes > 0) {
    filter.regime = static_cast<int>(
        std::ranges::find(flat.regimes, filter.row, &kernels::Regime::row) - flat.regimes.begin());
  } else {
    filter.factor = static_cast<int>(
        std::ranges::find(flat.factors, filter.row, &kernels::Factor::row) - flat.factors.begin());
  }
  filter.probes = regimes > 0 ? regimes : 2;
  const std::map<int, int> offsets = add_believed(flat, regimes);
  const int entries = flat.shape.live_states * flat.shape.states;
  filter.learning = builder.add_rows(Filter::chances + regimes + size_of(flat.believed));
  filter.blind = builder.add_rows(Filter::chances + regimes + size_of(flat.believed));
  filter.truth = builder.add_rows(2);
  filter.seen = builder.add_rows(entries);
  filter.evidence = builder.add_rows(filter.probes + 1);
  filter.link = builder.add_rows(regimes > 0 ? 0 : 2);
  filter.scratch = builder.add_rows(regimes > 0 ? regimes : 2 + entries);

  add_believed_regressors(flat, offsets);
}

}  // namespace lifehedge::host

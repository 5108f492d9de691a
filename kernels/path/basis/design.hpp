#pragma once

#include "kernels/path/basis/features.hpp"

// Each live state of a regression has a block of design rows: its regressors,
// then its targets, then its weight.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_INLINE void multiply(const Step<Tile>& step, const typename Tile::Lane* a,
                               const typename Tile::Lane* b, const typename Tile::Lane* c,
                               typename Tile::Lane* out) {
  for (int i = 0; i < step.size(); ++i) out[i] = a[i] * b[i] * c[i];
}

/// Writes the regression's weight, which is the inverse of the proxy reserve. Otherwise the few
/// richest paths would decide the whole fit. Proxy reserves are scaled to a typical size of 1.
template <class Tile>
LIFEHEDGE_SHARED void write_weight(const Features<Tile>& features, const Pool& pool,
                                   typename Tile::Lane* weight) {
  using Lane = typename Tile::Lane;
  const Step<Tile>& step = features.step;
  const Lane* present = step.row(step.plan.rows.present);
  fill(step, weight, Lane(1));
  LIFEHEDGE_PLAN_LOOP
  for (const ProxyReserve& proxy : step.plan.basis.proxies[pool.proxies]) {
    const Lane* reserve = features[RowRef{proxy.rows.value(0), RowScope::own}];
    for (int i = 0; i < step.size(); ++i) weight[i] = weight[i] + abs(reserve[i]);
  }
  if (pool.program.features > 0) {
    const Lane* size = features[RowRef{0, RowScope::own}];
    for (int i = 0; i < step.size(); ++i) weight[i] = weight[i] + abs(size[i]);
  }
  for (int i = 0; i < step.size(); ++i) weight[i] = present[i] / weight[i];
}

template <class Tile>
LIFEHEDGE_SHARED void write_regressors(const Step<Tile>& step, const Subpool& subpool, int state,
                                       DesignRows design, bool with_returns = true) {
  using Lane = typename Tile::Lane;
  const Pool& pool = step.plan.basis.pools[subpool.pool];
  const Features<Tile> features = features_of(step, subpool, state, 0);
  Lane* weight = step.row(design.weight());
  write_weight(features, pool, weight);
  LIFEHEDGE_PLAN_LOOP
  for (int m = 0; m < pool.regressors.count; ++m) {
    const Regressor regressor = step.plan.basis.regressors[pool.regressors.first + m];
    const Lane* left = features[regressor.left];
    const Lane* right = features[regressor.right];
    Lane* out = step.row(design.regressor(m));
    if (m < pool.reserve_terms || !with_returns) {
      multiply(step, left, right, weight, out);
      continue;
    }
    const Lane* returns = step.row(regressor.return_row);
    for (int i = 0; i < step.size(); ++i) out[i] = (left[i] * right[i]) * (weight[i] * returns[i]);
  }
}

}  // namespace lifehedge::kernels

#pragma once

#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Writes an affine function of the factors at the start of the step.
template <class Tile>
LIFEHEDGE_SHARED void evaluate(const Step<Tile>& step, const AffineFactors& factors,
                               AffineFunction function, typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  fill(step, out, step.number(function.constant()));
  for (int f = 0; f < factors.rows.count; ++f) {
    const Lane slope = step.number(function.slope(f));
    const Lane* x = step.row(step.plan.terms[factors.rows.first + f]);
    for (int i = 0; i < step.size(); ++i) out[i] = out[i] + slope * x[i];
  }
}

}  // namespace lifehedge::kernels

#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void find_monomials(const Step<Tile>& step, int side) {
  using Lane = typename Tile::Lane;
  LIFEHEDGE_PLAN_LOOP
  for (const Monomial& monomial : step.plan.market.monomials) {
    const Lane shift = step.number(monomial.shift);
    const Lane* factor = step.state(monomial.factor_row, side);
    const Lane* parent = monomial.parent_row < 0 ? step.row(step.plan.rows.one)
                                                 : step.state(monomial.parent_row, side);
    Lane* out = step.state(monomial.row, side);
    for (int i = 0; i < step.size(); ++i) out[i] = parent[i] * (factor[i] - shift);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void find_return(const Step<Tile>& step, const Bond& bond) {
  using Lane = typename Tile::Lane;
  if (bond.supplied >= 0) return load_supplied(step, bond.supplied, bond.return_row);
  Lane* returns = step.row(bond.return_row);
  evaluate(step, bond.log_return, returns);
  for (int i = 0; i < step.size(); ++i) returns[i] = exp_minus_one(returns[i]);
  if (bond.price.terms.count == 0) return;
  Lane* price = step.row(step.plan.rows.temporary);
  Lane* change = step.row(step.plan.rows.second_temporary());
  evaluate(step, bond.price, price);
  evaluate(step, bond.change, change);
  for (int i = 0; i < step.size(); ++i)
    returns[i] = returns[i] + (Lane(1) + returns[i]) * (change[i] / price[i]);
}

}  // namespace lifehedge::kernels

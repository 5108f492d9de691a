#pragma once

#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// Extends a proxy reserve's curves beyond the ends of its table, linearly in the price.
template <class Tile>
LIFEHEDGE_SHARED void extend_proxy(const Step<Tile>& step, const typename Tile::Lane* position,
                                   typename Tile::Lane lower, typename Tile::Lane upper,
                                   ProxyRows rows) {
  using Lane = typename Tile::Lane;
  for (int i = 0; i < step.size(); ++i) {
    if (!any(position[i] < lower || position[i] > upper)) continue;
    const Lane growth = exp(position[i] - min(max(position[i], lower), upper));
    for (int curve = 0; curve < rows.curves; ++curve) {
      Lane* value = step.row(rows.value(curve));
      Lane* delta = step.row(rows.delta(curve));
      value[i] = value[i] + delta[i] * (growth - Lane(1));
      delta[i] = delta[i] * growth;
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void look_up(const Step<Tile>& step, const ProxyReserve& proxy, int state,
                              int side, ProxyRows rows) {
  using Lane = typename Tile::Lane;
  using Real = typename Tile::Real;
  const ProxyDate date = step.plan.basis.proxy_dates[proxy.dates + step.index + side];
  const int curves = rows.curves;
  const int cell_size = 4 * curves;
  const Real* table = step.plan.numbers.data + date.table + state * date.cells * cell_size;
  const Lane lower = step.number(date.lower_end());
  const Lane density = step.number(date.density());
  const Lane end(static_cast<Real>(date.cells));
  const Lane last = end - Lane(1);
  const Lane* position = step.state(proxy.log_row, side);
  Lane* offsets = step.row(step.plan.rows.temporary);
  Lane* fractions = step.row(step.plan.rows.second_temporary());
  const Lane stride(static_cast<Real>(cell_size));
  for (int i = 0; i < step.size(); ++i) {
    // Written so that a NaN, too, lands inside the table.
    const Lane unbounded = (position[i] - lower) * density;
    const Lane bounded = select(unbounded > Lane(0), min(unbounded, end), Lane(0));
    const Lane cell = min(floor(bounded), last);
    fractions[i] = bounded - cell;
    offsets[i] = Tile::offsets(cell * stride);
  }
  LIFEHEDGE_PLAN_LOOP
  for (int curve = 0; curve < curves; ++curve) {
    Lane* value = step.row(rows.value(curve));
    Lane* delta = step.row(rows.delta(curve));
    for (int i = 0; i < step.size(); ++i) {
      Cubic<Lane> piece = Tile::cubic(table + 4 * curve, offsets[i]);
      const Lane u = fractions[i];
      const Lane inner = piece.c3 * u + piece.c2;
      const Lane middle = inner * u + piece.c1;
      value[i] = middle * u + piece.c0;
      delta[i] = ((piece.c3 * u + inner) * u + middle) * density;
    }
  }
  if (proxy.extends) extend_proxy(step, position, lower, lower + end / density, rows);

  Lane* shift = step.row(rows.shift());
  LIFEHEDGE_PLAN_LOOP
  for (int s = 0; s < proxy.slopes.count; ++s) {
    const Lane multiple =
        curves == 1 ? step.number(date.multiple(state, s, proxy.slopes.count)) : Lane(1);
    const Lane* slope = step.row(rows.value(rows.curve_of(s)));
    const Lane* coordinate = step.state(step.plan.terms[proxy.slopes.first + s].row, side);
    if (s == 0) {
      for (int i = 0; i < step.size(); ++i) shift[i] = multiple * slope[i] * coordinate[i];
    } else {
      for (int i = 0; i < step.size(); ++i)
        shift[i] = shift[i] + multiple * slope[i] * coordinate[i];
    }
  }
}

}  // namespace lifehedge::kernels

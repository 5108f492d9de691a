#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::kernels {

/// A step near zero with this mean and variance: an atom at zero, and an exponential tail.
template <class Lane>
LIFEHEDGE_INLINE Lane exponential_step(Lane mean, Lane variance, Lane normal) {
  const Lane square = mean * mean;
  const Lane second_moment = square + variance + Lane(1e-30);
  const Lane above_zero = Lane(2) * square / second_moment;
  const Lane tail = log_of_positive(max(above_zero / probability_above(normal), Lane(1)));
  return tail * second_moment / (Lane(2) * mean + Lane(1e-30));
}

/// Andersen's quadratic-exponential step.
template <class Lane>
LIFEHEDGE_INLINE Lane square_root_step(Lane mean, Lane variance, Lane normal) {
  const Lane away = matched_square(mean, variance, normal);
  const auto near_zero = variance > Lane(1.5) * (mean * mean);
  if (!any(near_zero)) [[likely]]
    return away;
  return select(near_zero, exponential_step(mean, variance, normal), away);
}

/// A step in [-1, 1] with exactly this mean and variance: the sine of a normal, which also has
/// Milstein's skew. Near a boundary, where no such sine exists, it is an atom there and a uniform
/// law beside it; or, for a variance close to the most that is possible, two atoms.
template <class Lane>
LIFEHEDGE_INLINE Lane jacobi_step(Lane mean, Lane variance, Lane normal) {
  const Lane room = (Lane(1) - mean) * (Lane(1) + mean);
  const Lane most = Lane(0.375) * room * room;
  const Lane usual = min(variance, most);
  const Lane root = sqrt(room * room - usual - usual);
  // For a normal angle of variance s^2, this is 1 - exp(-s^2).
  const Lane lost = (usual + usual) / (room + root + Lane(1e-30));
  const Lane half = Lane(0.5) * sqrt(abs(log_one_minus(lost))) * normal;
  const Lane square = half * half;
  const Lane sine =
      half * polynomial(square, 1. / 355687428096000, -1. / 1307674368000, 1. / 6227020800,
                        -1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6, 1.);
  const Lane cosine =
      polynomial(square, -1. / 6402373705728000, 1. / 20922789888000, -1. / 87178291200,
                 1. / 479001600, -1. / 3628800, 1. / 40320, -1. / 720, 1. / 24, -1. / 2, 1.);
  Lane next = (mean + Lane(2) * sine * (sqrt(root) * cosine - mean * sine)) / sqrt(Lane(1) - lost);
  const auto near_boundary = variance > most;
  if (any(near_boundary)) {
    const Lane side = copy_sign(Lane(1), mean);
    const Lane gap = Lane(1) - abs(mean);
    const Lane span = gap + variance / (gap + Lane(1e-30));
    const Lane further = probability_above(Lane(0) - side * normal);
    const Lane uniform = max(
        Lane(1.5) * span - further * (Lane(1.125) * span * span) / (gap + Lane(1e-30)), Lane(0));
    const Lane distance =
        select(span < Lane(4. / 3), uniform, select(further * span < gap, span, Lane(0)));
    next = select(near_boundary, side - side * distance, next);
  }
  return min(max(next, Lane(-1)), Lane(1));
}

template <class Tile>
LIFEHEDGE_SHARED void advance_jacobi(const Step<Tile>& step, const Factor& factor) {
  using Lane = typename Tile::Lane;
  const Lane a = step.number(factor.jacobi_a(step.index));
  const Lane b = step.number(factor.jacobi_b(step.index));
  const Lane c = step.number(factor.jacobi_c(step.index));
  const Lane* normal = step.row(step.plan.rows.normals + factor.driver);
  const Lane* now = step.state(factor.row, 0);
  Lane* next = step.state(factor.row, 1);
  for (int i = 0; i < step.size(); ++i) {
    const Lane mean = min(max(next[i], Lane(-1)), Lane(1));
    const Lane variance = a * (Lane(1) - now[i] * now[i]) + b * (Lane(1) - now[i] * mean) +
                          c * (Lane(1) - mean * mean);
    next[i] = jacobi_step(mean, variance, normal[i]);
  }
}

template <class Tile>
LIFEHEDGE_SHARED void advance_factor(const Step<Tile>& step, const Factor& factor) {
  using Lane = typename Tile::Lane;
  if (factor.supplied >= 0)
    return load_supplied(step, factor.supplied, step.state_row(factor.row, 1));
  if (factor.process == Process::variance) return;
  Lane* next = step.state(factor.row, 1);
  evaluate(step, factor.mean, next);
  if (factor.process == Process::drift_only) return;
  if (factor.process == Process::jacobi) return advance_jacobi(step, factor);
  const Lane decay = step.number(factor.decay(step.index));
  const Lane scale = step.number(factor.variance_scale(step.index));
  const Lane* normal = step.row(step.plan.rows.normals + factor.driver);
  const Lane* now = step.state(factor.row, 0);
  if (factor.process == Process::gaussian) {
    const Lane deviation = sqrt(scale);
    for (int i = 0; i < step.size(); ++i) next[i] = next[i] + deviation * normal[i];
    return;
  }

  for (int i = 0; i < step.size(); ++i) {
    const Lane mean = max(next[i], Lane(0));
    next[i] = square_root_step(mean, scale * (decay * now[i] + mean), normal[i]);
  }
}

}  // namespace lifehedge::kernels

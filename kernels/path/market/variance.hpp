#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"
#include "kernels/path/market/factors.hpp"

// Heston's model, by Andersen's quadratic-exponential scheme with his martingale correction. The
// part of the log return that moves with the variance is read from the variance's own move, and
// the rest is normal given the integrated variance.

namespace lifehedge::kernels {

/// The variance at the end of a step, and the part of the log return that its move explains. The
/// exponential of that part has a mean of exactly 1.
template <class Lane>
struct VarianceMove {
  Lane next, log_return;
};

template <class Lane>
LIFEHEDGE_INLINE VarianceMove<Lane> move_variance(Lane mean, Lane variance, Lane leverage,
                                                  Lane normal) {
  // The shock is kept apart from the mean, since a small volatility makes the leverage large.
  const Lane most = Lane(1.5) * mean * mean;
  SquareShock<Lane> shock = matched_shock(mean, min(variance, most));
  const Lane linear = leverage * shock.linear;
  const Lane square = leverage * shock.square;
  const Lane rest = Lane(1) - square - square;
  Lane next =
      max(mean + shock.linear * normal + shock.square * (normal * normal - Lane(1)), Lane(0));
  Lane log_return = (linear + square * normal) * normal +
                    Lane(0.5) * (log_of_positive(rest) - linear * linear / rest);

  const auto near_zero = variance > most;
  if (any(near_zero)) {
    const Lane tail_mean = (mean * mean + variance) / (Lane(2) * mean + Lane(1e-30));
    const Lane expected = Lane(1) + leverage * mean / (Lane(1) - leverage * tail_mean);
    next = select(near_zero, exponential_step(mean, variance, normal), next);
    log_return = select(near_zero, leverage * next - log_of_positive(max(expected, Lane(1e-30))),
                        log_return);
  }
  return {next, log_return};
}

template <class Tile>
LIFEHEDGE_SHARED void advance_variance(const Step<Tile>& step, const Variance& variance) {
  using Lane = typename Tile::Lane;
  const int k = step.index;
  const Lane decay = step.number(variance.decay(k));
  const Lane pull = step.number(variance.pull(k, step.real_world));
  const Lane scale = step.number(variance.variance_scale(k));
  const Lane leverage = step.number(variance.leverage(k));
  const Lane* normal = step.row(step.plan.rows.normals + variance.driver);
  const Lane* now = step.state(variance.row, 0);
  Lane* next = step.state(variance.row, 1);
  Lane* returns = step.row(variance.return_row);
  for (int i = 0; i < step.size(); ++i) {
    const Lane mean = max(decay * now[i] + pull, Lane(0));
    VarianceMove<Lane> move =
        move_variance(mean, scale * (decay * now[i] + mean), leverage, normal[i]);
    next[i] = move.next;
    returns[i] = move.log_return;
  }

  const Lane weight = step.number(variance.end_weight(k));
  const Lane between = step.number(variance.between(k, step.real_world));
  const Lane correlation = step.number(variance.correlation(k));
  const Lane half_own = Lane(0.5) * (Lane(1) - correlation * correlation);
  const Lane* of_asset = step.row(step.plan.rows.normals + variance.asset_driver);
  for (int i = 0; i < step.size(); ++i) {
    const Lane integral = max(weight * (now[i] + next[i]) + between, Lane(0));
    returns[i] =
        returns[i] + sqrt(integral) * (of_asset[i] - correlation * normal[i]) - half_own * integral;
  }
}

}  // namespace lifehedge::kernels

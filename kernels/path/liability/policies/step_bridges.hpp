#pragma once

#include "kernels/path/market/assets.hpp"

// What a policy needs to find the market on its own dates within a step: each driver's move, and
// the shocks of a Brownian bridge over it. The bridge has the volatility of the step's start.

namespace lifehedge::kernels {

/// Splits a driver's move over the step into its jumps and the rest.
template <class Tile>
LIFEHEDGE_SHARED void split_move(const Step<Tile>& step, const BridgedDriver& driver) {
  using Lane = typename Tile::Lane;
  const Lane* start = step.state(driver.state_row, 0);
  const Lane* end = step.state(driver.state_row, 1);
  Lane* move = step.row(driver.move_row());
  for (int i = 0; i < step.size(); ++i) move[i] = end[i] - start[i];
  if (!driver.jumps) return;
  const Asset& asset = step.plan.market.assets[driver.asset];
  if (asset.supplied >= 0) return clear_rows(step, driver.jump_row(), 1);
  const Lane drift = step.number(asset.drift(step.index, step.real_world));
  const Lane deviation = step.number(asset.deviation(step.index));
  const Lane* normal = step.row(step.plan.rows.normals + asset.driver);
  for (int i = 0; i < step.size(); ++i) {
    const Lane diffusion = drift + deviation * normal[i];
    step.row(driver.jump_row())[i] = move[i] - diffusion;
    move[i] = diffusion;
  }
}

template <class Tile>
LIFEHEDGE_SHARED void find_deviation(const Step<Tile>& step, const BridgedDriver& driver,
                                     typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  if (driver.asset >= 0 && step.plan.market.assets[driver.asset].local >= 0)
    return local_deviation(step, step.plan.market.assets[driver.asset], out);
  fill(step, out, step.number(driver.deviations + step.index));
  if (driver.variance_row < 0) return;
  const Lane* variance = step.state(driver.variance_row, 0);
  for (int i = 0; i < step.size(); ++i) out[i] = out[i] * sqrt(max(variance[i], Lane(0)));
}

/// Call it once the risk factors have moved through the step.
template <class Tile>
LIFEHEDGE_SHARED void draw_bridges(const Step<Tile>& step, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  const auto& part = step.plan.policies;
  LIFEHEDGE_ROLLED
  for (int n = 0; n < part.bridge_shocks * part.bridged.size; ++n) {
    const Lane* uniform = uniforms(step, BridgedDriver::first_uniform + n);
    Lane* normal = step.row(part.bridged[n % part.bridged.size].shock_row(n / part.bridged.size));
    for (int i = 0; i < step.size(); ++i) normal[i] = normal_from(uniform[i]);
  }
  // From the last driver to the first, as each overwrites its own normals.
  Lane* deviation = step.row(step.plan.rows.second_temporary());
  LIFEHEDGE_ROLLED
  for (int d = part.bridged.size - 1; d >= 0; --d) {
    const BridgedDriver& driver = part.bridged[d];
    split_move(step, driver);
    find_deviation(step, driver, deviation);
    LIFEHEDGE_ROLLED
    for (int n = 0; n < part.bridge_shocks; ++n) {
      for (int i = 0; i < step.size(); ++i) {
        Lane sum(0);
        LIFEHEDGE_ROLLED
        for (int other = 0; other <= d; ++other)
          sum = sum + step.number(driver.loadings + other) *
                          step.row(part.bridged[other].shock_row(n))[i];
        step.row(driver.shock_row(n))[i] = deviation[i] * sum;
      }
    }
  }
}

}  // namespace lifehedge::kernels

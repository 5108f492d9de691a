#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/program.hpp"
#include "kernels/path/core/step.hpp"
#include "kernels/path/market/assets.hpp"
#include "kernels/path/market/bonds.hpp"
#include "kernels/path/market/bridge.hpp"
#include "kernels/path/market/factors.hpp"
#include "kernels/path/market/jumps.hpp"
#include "kernels/path/market/options.hpp"
#include "kernels/path/market/path_statistics.hpp"
#include "kernels/path/market/regimes.hpp"
#include "kernels/path/market/strata.hpp"
#include "kernels/path/market/variance.hpp"

// The risk factors are all that is random apart from the lives: assets, factors, indices, bonds and
// options.

namespace lifehedge::kernels {

template <class Tile>
LIFEHEDGE_SHARED void draw_normal(const Step<Tile>& step, int driver, Uniforms& uniforms) {
  const typename Tile::Lane* uniform = uniforms(step, driver);
  typename Tile::Lane* normal = step.row(step.plan.rows.normals + driver);
  for (int i = 0; i < step.size(); ++i) normal[i] = normal_from(uniform[i]);
  if (step.bridged) follow_bridge(step, driver);
  if (step.direction != nullptr) follow_direction(step, driver);
}

/// Sets today's state, at the start of step 0, apart from what `draw_start` finds.
template <class Tile>
LIFEHEDGE_SHARED void start_risk_factors(const Step<Tile>& step) {
  using Lane = typename Tile::Lane;
  fill(step, step.row(step.plan.rows.one), Lane(1));
  for (const Asset& asset : step.plan.market.assets) {
    fill(step, step.state(asset.log_row, 0), Lane(0));
    fill(step, step.state(asset.growth_row, 0), Lane(1));
    fill(step, step.state(asset.price_row, 0), step.number(asset.spot));
  }
  for (const Factor& factor : step.plan.market.factors) {
    fill(step, step.state(factor.row, 0), step.number(factor.initial_mean()));
  }
  for (const Index& index : step.plan.market.indices) fill(step, step.state(index.row, 0), Lane(1));
  for (const PathStatistic& statistic : step.plan.market.path_statistics)
    start_statistic(step, statistic);
  for (const Option& option : step.plan.market.options) {
    for (int row = option.rows; row <= option.lot_delta_row(); ++row)
      fill(step, step.state(row, 0), step.number(option.today(row)));
  }
  find_monomials(step, 0);
}

/// Draws what is not certain today: regimes, and a factor that is known only from past deaths.
template <class Tile>
LIFEHEDGE_SHARED void draw_start(const Step<Tile>& today) {
  using Lane = typename Tile::Lane;
  const Step<Tile> step = today.at(-1);
  Uniforms uniforms;
  for (const Regime& regime : step.plan.market.regimes) advance_regime(step, regime, uniforms);
  for (const Factor& factor : step.plan.market.factors) {
    if (step.plan.numbers[factor.initial_variance()] == 0) continue;
    const Lane variance = step.number(factor.initial_variance());
    const Lane* uniform = uniforms(step, factor.driver);
    Lane* value = step.state(factor.row, 1);
    for (int i = 0; i < step.size(); ++i) {
      const Lane normal = normal_from(uniform[i]);
      value[i] = factor.process != Process::square_root
                     ? value[i] + sqrt(variance) * normal
                     : square_root_step(value[i], variance, normal);
    }
  }
}

template <class Tile>
LIFEHEDGE_SHARED void advance_risk_factors(const Step<Tile>& step, Uniforms& uniforms) {
  using Lane = typename Tile::Lane;
  if (step.bridged) open_bridge_interval(step);
  draw_jumps(step, uniforms);
  LIFEHEDGE_PLAN_LOOP
  for (const Asset& asset : step.plan.market.assets) draw_normal(step, asset.driver, uniforms);
  LIFEHEDGE_PLAN_LOOP
  for (const Regime& regime : step.plan.market.regimes) advance_regime(step, regime, uniforms);
  LIFEHEDGE_PLAN_LOOP
  for (const Factor& factor : step.plan.market.factors) {
    if (factor.process != Process::drift_only) draw_normal(step, factor.driver, uniforms);
  }
  LIFEHEDGE_PLAN_LOOP
  for (const Mixture& mixture : step.plan.market.mixtures)
    evaluate(step, step.real_world ? mixture.real : mixture.pricing,
             step.row(step.plan.rows.normals + mixture.driver));
  LIFEHEDGE_PLAN_LOOP
  for (const Variance& variance : step.plan.market.variances) advance_variance(step, variance);
  LIFEHEDGE_PLAN_LOOP
  for (const Asset& asset : step.plan.market.assets) advance_asset(step, asset);
  LIFEHEDGE_PLAN_LOOP
  for (const Factor& factor : step.plan.market.factors) advance_factor(step, factor);
  LIFEHEDGE_PLAN_LOOP
  for (const Index& index : step.plan.market.indices) {
    const Lane* now = step.state(index.row, 0);
    Lane* next = step.state(index.row, 1);
    integrate(step, index.hazard, next);
    for (int i = 0; i < step.size(); ++i) {
      next[i] = now[i] + now[i] * exp_minus_one(Lane(0) - next[i]);
    }
  }
  LIFEHEDGE_PLAN_LOOP
  for (const PathStatistic& statistic : step.plan.market.path_statistics)
    advance_statistic(step, statistic);
  find_monomials(step, 1);
  LIFEHEDGE_PLAN_LOOP
  for (const Bond& bond : step.plan.market.bonds) find_return(step, bond);
  LIFEHEDGE_PLAN_LOOP
  for (const Option& option : step.plan.market.options) advance_option(step, option);
}

}  // namespace lifehedge::kernels

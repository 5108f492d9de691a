#include "host/plan/central_pools.hpp"

#include <algorithm>

#include "host/plan/core/host_tile.hpp"
#include "host/plan/policies/policy_runner.hpp"
#include "kernels/path/liability/cohorts/pool_dates.hpp"
#include "kernels/path/liability/policies/pool_dates.hpp"
#include "kernels/path/market/risk_factors.hpp"

namespace lifehedge::host {
namespace {

/// Returns today, and each whole year of a pool if reserves are split by state.
std::vector<int> dates_read(const kernels::Plan& flat, const kernels::Pool& pool) {
  std::vector<int> dates;
  for (int date = 0; date < pool.steps; ++date) {
    if (date == 0 ||
        (flat.shape.reserved_states > 0 && flat.year_of_date[date] != flat.year_of_date[date - 1]))
      dates.push_back(date);
  }
  return dates;
}

void move_to_centre(const HostStep& step) {
  kernels::start_risk_factors(step);
  for (const kernels::Coordinate& coordinate : step.plan.basis.coordinates)
    *step.state(coordinate.source_row, 0) = step.number(coordinate.mean(step.index));
  kernels::standardise(step, 0);
}

CentralPool central_pool(const HostStep& step, const kernels::PoolDate& date, int state,
                         double share, double scale) {
  CentralPool central{date.pool, step.index, state, share, {}};
  const kernels::Features<HostWorkspace::Tile> features{step, date.start.of(state), 0};
  for (const kernels::Regressor& regressor :
       step.plan.basis.regressors[step.plan.basis.pools[date.pool].regressors])
    central.regressors.push_back(scale * *features[regressor.left] * *features[regressor.right]);
  return central;
}

EndowedLives endowed_in_cohort(const HostStep& step, const kernels::OwnEndowment& own,
                               int instrument) {
  const auto& liability = step.plan.liability;
  const kernels::Subpool& subpool =
      *std::ranges::find_if(liability.subpools, [&](const kernels::Subpool& one) {
        return own.contract < one.contracts.first + one.contracts.count;
      });
  if (!kernels::has_lives_of(step, subpool, own)) return {instrument, subpool.pool};
  const kernels::Holder& holder = liability.holders[own.holder];
  const double units = step.number(holder.lives()) * step.number(holder.units());
  double cost = 0;
  kernels::find_death_cost(step, own, &cost);
  return {instrument, subpool.pool,
          units * kernels::share_of(step, subpool, liability.contracts[own.contract]),
          units * cost};
}

/// Runs a pool's policies through the first step, or to their end.
void run_policies(const kernels::PolicyPart<kernels::Vector>& part, const kernels::PolicyPool& pool,
                  bool to_end, PolicyRunner& runner) {
  std::fill_n(&runner.sum(0), part.sums.of_step(pool.steps + 1), 0.0);
  for (const kernels::PolicyGroup& group : kernels::span_of(part.groups)[pool.groups]) {
    for (const kernels::Policy& policy : kernels::span_of(part.policies)[group.policies]) {
      const int steps = to_end ? policy.steps : std::min(policy.steps, 1);
      runner.run_steps(policy.replay, policy, steps);
      runner.add_features(policy.product, steps);
    }
  }
}

/// Adds a pool of policies whose sums are in the step's rows, and returns its size.
double add_policy_pool(const HostStep& step, int index, Plan& plan) {
  const kernels::PoolDate date = kernels::date_of(step, index, kernels::StepSums::expected);
  kernels::find_shares(step, date, kernels::StepSums::expected, 0);
  const auto size_in = [&](int state) { return *step.row(date.start.of(state)); };
  double size = 0;
  for (int state = 0; state < step.plan.shape.live_states; ++state)
    size += *step.row(date.shares + state) * size_in(state);
  for (int state = 0; size > 0 && state < step.plan.shape.live_states; ++state)
    plan.central_pools.push_back(
        central_pool(step, date, state, *step.row(date.shares + state) * size_in(state) / size,
                     size / size_in(state)));
  return size;
}

}  // namespace

void add_central_cohorts(const std::vector<ByYear>& occupancies, Plan& plan) {
  const kernels::Plan& flat = plan.flat;
  HostWorkspace workspace(flat, 1);
  HostWorkspace::Tile tile = workspace.tile(1);
  for (const kernels::Subpool& subpool : flat.liability.subpools) {
    if (!subpool.leads_pool) continue;
    for (const int date : dates_read(flat, flat.basis.pools[subpool.pool])) {
      const HostStep step{tile, workspace.view, date};
      move_to_centre(step);
      kernels::update_features(step, subpool, 0);
      for (int state = 0; state < flat.shape.live_states; ++state) {
        const double today = state == flat.liability.cohorts[subpool.cohort].state ? 1 : 0;
        const double share =
            date == 0 ? today : occupancies[subpool.cohort][flat.year_of_date[date]][state];
        plan.central_pools.push_back(
            central_pool(step, kernels::date_of(step, subpool), state, share, 1));
      }
    }
  }
  const HostStep today{tile, workspace.view, 0};
  move_to_centre(today);
  const std::vector<int> instruments = plan.study->own_endowments();
  for (std::size_t n = 0; n < instruments.size(); ++n)
    plan.endowed_lives.push_back(
        endowed_in_cohort(today, flat.hedging.own_lives.endowments[n], instruments[n]));
}

void add_central_policies(const PolicyBook& book, Plan& plan) {
  const auto& part = plan.flat.policies;
  PolicyRunner runner(plan.flat);
  runner.take_central_path(book.projection(), book.market());
  HostWorkspace workspace(plan.flat, 1);
  HostWorkspace::Tile tile = workspace.tile(1);
  const std::vector<kernels::OwnEndowment>& endowments = plan.flat.hedging.own_lives.endowments;
  for (const int instrument : plan.study->own_endowments())
    plan.endowed_lives.push_back({instrument});
  for (int p = 0; p < size_of(part.pools); ++p) {
    const kernels::PolicyPool& pool = part.pools[p];
    run_policies(part, pool, plan.flat.shape.reserved_states > 0, runner);
    for (int n = 0; n < part.sums.of_step(pool.steps + 1); ++n)
      *tile.row(pool.sums + n) = runner.sum(n) / part.samples;
    for (const int date : dates_read(plan.flat, plan.flat.basis.pools[p])) {
      const HostStep step{tile, workspace.view, date};
      move_to_centre(step);
      const double size = add_policy_pool(step, p, plan);
      if (date > 0) continue;
      plan.flat.numbers[pool.least_size] = 1e-6 * size + 1e-12;
      plan.gross_value += size;
    }
    for (std::size_t n = 0; n < endowments.size(); ++n) {
      if (endowments[n].contract != part.groups[pool.groups.first].policies.first) continue;
      EndowedLives& lives = plan.endowed_lives[n];
      lives = {lives.instrument, p, 1, 0};
      kernels::find_death_costs(HostStep{tile, workspace.view, 0}, pool, endowments[n],
                                &lives.death_costs);
    }
  }
}

}  // namespace lifehedge::host

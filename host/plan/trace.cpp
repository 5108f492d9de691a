#include "host/plan/trace.hpp"
#include "host/plan/policies/policy_inputs.hpp"

#include <algorithm>
#include <vector>

namespace lifehedge::host {

namespace {

/// Drops all that the policies do from this step on.
void cut_policies(int end, kernels::PolicyPart<kernels::Vector>& part) {
  for (kernels::PolicyPool& pool : part.pools) pool.steps = std::min(pool.steps, end);
  for (kernels::Policy& policy : part.policies) {
    const int count = std::exchange(policy.stages.count, 0);
    policy.uniforms = 0;
    policy.steps = std::min(policy.steps, end);
    for (kernels::PolicyStage& stage : std::span(part.stages).subspan(policy.stages.first, count)) {
      if (stage.block == Blocks::close ||
          (stage.block != Blocks::close_year && stage.steps.first >= end))
        break;
      stage.steps.count = std::min(stage.steps.count, std::max(end - stage.steps.first, 1));
      policy.uniforms +=
          stage.steps.count *
          part.blocks[part.programs[policy.replay].blocks.first + stage.block].uniforms;
      ++policy.stages.count;
    }
  }
}

void stop_at(int end, kernels::Plan& flat) {
  flat.shape.steps = end;
  for (kernels::Partition& partition : flat.liability.partitions)
    partition.steps = std::min(partition.steps, end);
  cut_policies(end, flat.policies);
}

/// Gives one step the same numbers under both measures: the real world's, or else those of the
/// minimal martingale measure.
void keep_one_measure(int step, bool real_world, kernels::Plan& flat) {
  const auto copy = [&](int pricing, int real, int count = 1) {
    std::copy_n(&flat.numbers[real_world ? real : pricing], count,
                &flat.numbers[real_world ? pricing : real]);
  };
  for (const kernels::Asset& asset : flat.market.assets)
    copy(asset.drift(step, false), asset.drift(step, true));
  for (const kernels::AssetJumps& jumps : flat.market.jumps)
    copy(jumps.in(step, false).numbers, jumps.in(step, true).numbers,
         kernels::JumpStep::fixed_numbers + jumps.most);
  for (const kernels::Variance& variance : flat.market.variances) {
    copy(variance.pull(step, false), variance.pull(step, true));
    copy(variance.between(step, false), variance.between(step, true));
  }
  for (const kernels::Mixture& mixture : flat.market.mixtures)
    copy(mixture.pricing.constant(step), mixture.real.constant(step));
}

/// Returns a trace whose reserves are those of one who sees any hidden factor, as a nested
/// simulation does.
Plan plan_revaluation(const Plan& hedging, const std::vector<int>& dates) {
  Plan plan = plan_trace(hedging, dates, 0, {});
  plan.flat.shape.trace.reserve_sees_all = true;
  return plan;
}

}  // namespace

Plan plan_trace(const Plan& hedging, const std::vector<int>& dates, int counted_states,
                const std::vector<kernels::RowRef>& rows) {
  Plan plan;
  plan.study = hedging.study;
  plan.kernel = hedging.kernel;
  plan.fault_counters = hedging.fault_counters;
  plan.largest_amount = hedging.largest_amount;
  kernels::Plan& flat = plan.flat = hedging.flat;
  for (int date = 0; date <= flat.shape.steps + 1; ++date)
    flat.hedging.trace_of_date.push_back(
        static_cast<int>(std::ranges::lower_bound(dates, date) - dates.begin()));
  const auto& partitions = flat.liability.partitions;
  const auto longest =
      std::ranges::max_element(partitions, {}, &kernels::Partition::steps) - partitions.begin();
  flat.shape.trace = {size_of(dates), size_of(flat.hedging.returns), counted_states,
                      append(flat.terms, rows), static_cast<int>(longest)};
  flat.shape.user_strategies = 0;
  return plan;
}

Plan plan_ledgers(const Plan& hedging, std::vector<int> dates, bool expects_lives,
                  const std::vector<kernels::RowRef>& rows) {
  // A reserve is written by the step that begins on its date.
  const bool stops_early = dates.back() < hedging.flat.shape.steps;
  if (stops_early) dates.push_back(dates.back() + 1);
  Plan plan = plan_trace(hedging, dates, 0, rows);
  if (stops_early) stop_at(dates.back(), plan.flat);
  kernels::Shape& shape = plan.flat.shape;
  shape.trace.user_strategies = shape.user_strategies = hedging.flat.shape.user_strategies;
  shape.trace.expects_lives = expects_lives;
  if (expects_lives) plan.flat.hedging.own_lives = {};
  return plan;
}

void move_to_real_world(kernels::Plan& flat) {
  for (int step = 0; step < flat.shape.steps; ++step) keep_one_measure(step, true, flat);
}

namespace {

/// Keeps only the hedger who sees everything, and parts the replays at these dates.
Plan with_branches(Plan plan, const std::vector<int>& dates) {
  auto& part = plan.flat.hedging;
  part.hedgers = {part.hedgers[part.control]};
  std::erase_if(part.own_lives.holdings,
                [&](const kernels::OwnHolding& holding) { return holding.hedger != part.control; });
  for (kernels::OwnHolding& holding : part.own_lives.holdings) holding.hedger = 0;
  part.control = 0;
  part.branch_dates = dates;
  kernels::Shape& shape = plan.flat.shape;
  shape.comparisons = shape.risk_parts = 0;
  shape.hidden = false;
  return plan;
}

}  // namespace

Plan plan_branches(const Plan& hedging, const std::vector<int>& dates,
                   const std::vector<kernels::RowRef>& rows) {
  return with_branches(plan_trace(hedging, {hedging.flat.shape.steps}, 0, rows), dates);
}

Plan plan_first_step(const Plan& hedging, const std::vector<kernels::RowRef>& rows) {
  const int steps = hedging.flat.shape.steps;
  Plan plan = with_branches(plan_trace(hedging, {0, 1, steps}, 0, rows), {0});
  for (int step = 1; step < steps; ++step) keep_one_measure(step, false, plan.flat);
  return plan;
}

Plan plan_horizon(const Plan& hedging, int date) {
  if (date == hedging.flat.shape.steps) return plan_revaluation(hedging, {0, date});
  // A reserve is written by the step that begins on its date.
  const int end = date + 1;
  Plan plan = plan_revaluation(hedging, {0, date, end});
  stop_at(end, plan.flat);
  return plan;
}

Plan plan_nested(const Plan& hedging, int date) {
  const int steps = hedging.flat.shape.steps;
  Plan plan = plan_revaluation(hedging, {date, steps});
  plan.flat.hedging.branch_dates = {date};
  for (int step = date; step < steps; ++step) keep_one_measure(step, false, plan.flat);
  return plan;
}

}  // namespace lifehedge::host

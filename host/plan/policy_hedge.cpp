#include "host/plan/policy_hedge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/base/limits.hpp"
#include "host/plan/assembly.hpp"
#include "host/plan/basis/regressors.hpp"
#include "host/plan/central_pools.hpp"
#include "host/plan/hedging/own_lives.hpp"
#include "host/plan/model_risk.hpp"
#include "host/plan/policies/pool_regressions.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::host {
namespace {

/// Counts the uniforms of a policy's replay, and returns the most that one step has.
int count_uniforms(const kernels::PolicyPart<kernels::Vector>& part, kernels::Policy& policy) {
  int most = 0;
  int in_step = 0;
  int step = -1;
  for (const kernels::PolicyStage& stage : kernels::span_of(part.stages)[policy.stages]) {
    const int uniforms =
        part.blocks[part.programs[policy.replay].blocks.first + stage.block].uniforms;
    if (uniforms == 0) continue;
    policy.uniforms += uniforms * stage.steps.count;
    in_step = (stage.steps.first == step ? in_step : 0) + uniforms;
    step = stage.steps.first + stage.steps.count - 1;
    most = std::max(most, in_step);
  }
  return most;
}

/// A hedge splits its unsystematic risk by transition, unless an endowment covers some of it or the
/// study wants no sources of its risk.
int risk_parts_of(const Study& study) {
  const bool splits = !study.has_own_lives() && study.simulation.source_paths != 0;
  return splits && study.transitions.size() > 1 ? size_of(study.transitions) : 0;
}

/// Leaves out the split by source if its trials would pass the limit of rows.
void limit_sources(PolicyBook& book, HedgingPlan& hedging, Warnings& warnings) {
  const double each =
      (book.projection().steps() + 1.0) *
      (size_of(book.market().columns) + book.sums().step.width() + book.sums().step.cells);
  if (!hedging.splits_sources || (size_of(hedging.sources) + 4) * each <= limits::policy_rows)
    return;
  hedging.splits_sources = false;
  warnings.add(
      book.projection().study.simulation.place,
      "risk.sources is left out, as policy by policy it needs too much memory for this many steps");
}

void warn_of_learnt_deltas(const Study& study, Warnings& warnings) {
  const auto jumps = [](const Asset& asset) { return asset.jumps && asset.traded; };
  for (const UserStrategy& strategy : study.user_strategies) {
    if (strategy.type == UserStrategy::Type::delta && std::ranges::any_of(study.assets, jumps))
      warnings.add(strategy.place,
                   "policy by policy the delta is learnt from whole steps, so it allows for jumps "
                   "and does better than the reserve's slope would");
  }
}

auto sizes_of(const kernels::LearntReserve& reserve) {
  const kernels::Network& network = reserve.network;
  return std::array{network.inputs,  network.compressed, network.amounts,
                    network.outputs, reserve.features,   reserve.shares};
}

}  // namespace

void check_hedge(const Study& study, const FittedModel* fitted) {
  if (fitted != nullptr && !std::ranges::equal(study.portfolio, fitted->study.portfolio, {},
                                               &ModelPoint::product, &ModelPoint::product))
    refuse_replay(fitted->study, "it must keep the model points and their products");
  if (fitted != nullptr && names_of(study.products) != names_of(fitted->study.products))
    refuse_replay(fitted->study, "it must keep the products");
  if (const UserStrategy* strategy = strategy_for_cohorts(study))
    throw PlanRefused(located({study.file, 0, 0, "strategies." + strategy->name},
                              "this book runs policy by policy, where no formula gives a reserve "
                              "to take the slope of; use type: delta or type: fitted"));
}

void refuse_if_too_large(const Study& study, double numbers) {
  if (numbers <= limits::hedged_numbers) return;
  throw PlanRefused(located(
      {study.file, 0, 0, "portfolio"},
      fmt::format("a hedge that takes no samples holds all its policies at once, and has room for "
                  "about {:.0f} of these "
                  "{}; hedge the book in parts and add up the holdings, or lower steps_per_year",
                  limits::hedged_numbers / numbers * size_of(study.portfolio),
                  study.portfolio.size())));
}

void lay_out_step_sums(PolicyBook& book, Task task, const NetworkNumbers& networks) {
  const Study& study = book.projection().study;
  kernels::StepSums sums{study.live_states, 0, 1};
  if (task == Task::sources) {
    sums.trials = 2 + size_of(risk_sources(study, book.market().plan.records,
                                           book.storage().variable_rows()));
    sums.described_runs = 1 + sums.trials;
    return book.set_step_sums(sums, sums.trials, networks);
  }
  const bool hidden = hides_factor(study, book.storage());
  sums.life_sets = kernels::StepSums::first_difference + std::max(risk_parts_of(study) - 1, 0);
  sums.transitions = hidden || study.has_own_lives() ? size_of(study.transitions) : 0;
  sums.trial_values = hidden ? size_of(book.market().trial_values[0]) : 0;
  sums.trials = study.live_states > 1 ? study.live_states : 0;
  book.set_step_sums(sums, 1, networks);
}

int assign_uniforms(const Study& study, const std::vector<int>& order,
                    const std::vector<ProgramNumbers>& programs,
                    kernels::PolicyPart<kernels::Vector>& part) {
  constexpr int group_uniforms = kernels::PolicyGroup::most_policies;
  int most = group_uniforms;
  // The first uniform after the drivers' is the market's.
  std::int64_t next = study.index_variable(0) + 1;
  for (std::size_t n = 0; n < order.size(); ++n) {
    const ModelPoint& point = study.portfolio[order[n]];
    kernels::Policy& policy = part.policies[n];
    policy.replay = is_single_life(study, point) ? programs[point.product].single
                                                 : programs[point.product].binomial;
    policy.first_uniform = static_cast<int>(next = (next + 3) / 4 * 4);
    next += count_uniforms(part, policy);
    most = std::max(most, policy.uniforms);
    if (next > kernels::Uniforms::other_draw)
      throw PlanRefused(located(
          point.place,
          "the lives up to here take all the random numbers that a step has; split the book"));
  }
  return most;
}

void finish_hedge(PolicyBook& book, Task task, int group_uniforms, const FittedModel* fitted,
                  Plan& plan, Warnings& warnings) {
  const Projection& projection = book.projection();
  const Study& study = projection.study;
  const MarketPlan& market = book.market().plan;
  Storage& storage = book.storage();
  const bool hidden = hides_factor(study, storage);
  BasisPlan basis = plan_pool_regressions(book);
  if (fitted != nullptr)
    basis = with_fitted_features(*fitted, projection, plan.placements, std::move(basis), storage);
  HedgingPlan hedging =
      plan_hedgers({projection, market, basis, hidden, storage.add_rows(study.live_states + 1),
                    fitted != nullptr ? &fitted->plan.flat : nullptr},
                   storage);
  hedging.records.own_lives =
      plan_own_lives(projection, market, plan.placements, hedging,
                     fitted != nullptr ? &fitted->plan.flat : nullptr, storage);
  if (task == Task::hedge) limit_sources(book, hedging, warnings);
  warn_of_learnt_deltas(study, warnings);
  int design_rows = 0;
  int carried = 0;
  for (const kernels::Pool& pool : basis.records.pools) {
    design_rows =
        std::max(design_rows, study.live_states * kernels::DesignRows{0, pool.layout()}.count());
    carried = std::max(carried, carried_rows(study, hedging, pool));
  }
  book.part().together = task == Task::hedge && hedges_together(study, hidden);
  plan.flat = book.finish(group_uniforms, design_rows,
                          kernels::PolicyPool().carried_row(risk_parts_of(study)) + carried);

  kernels::Shape& shape = plan.flat.shape;
  shape_hedge(study, basis, hedging, shape);
  shape.hidden = hidden;
  shape.risk_parts = risk_parts_of(study);
  // A pool's regression cannot tell which of its policies a state's reserve belongs to.
  if (study.live_states > 1 && !plan.flat.policies.mixes_products &&
      basis.records.pools.size() == study.portfolio.size())
    shape.reserved_states = study.live_states;
  add_hedge(std::move(basis), std::move(hedging), plan);
  if (fitted != nullptr &&
      !std::ranges::equal(plan.flat.policies.reserves, fitted->plan.flat.policies.reserves, {},
                          sizes_of, sizes_of))
    refuse_replay(fitted->study, "it must keep the products' accounts, variables and dates");
  if (task == Task::hedge && fitted == nullptr) add_central_policies(book, plan);
}

}  // namespace lifehedge::host

#include "host/plan/cohort_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "host/plan/assembly.hpp"
#include "host/plan/basis/proxy_reserve.hpp"
#include "host/plan/basis/regressors.hpp"
#include "host/plan/central_pools.hpp"
#include "host/plan/hedging/own_lives.hpp"
#include "host/plan/market/bridge.hpp"
#include "host/plan/workspace.hpp"
#include "host/projection/dates.hpp"
#include "host/projection/negative_intensities.hpp"
#include "host/projection/thresholds.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {
namespace {

/// What the stages have returned. A stage that the task does not need leaves its part empty.
struct Stages {
  MarketPlan market;
  CohortPlan cohorts{};
  PaymentPlan payments{};
  std::vector<PlannedPool> pools{};
  BasisPlan basis{};
  Workspace workspace{};
  HedgingPlan hedging{};
  PartitionedBook book{};
};

kernels::Shape shape_of(const Study& study, bool hedges, const Stages& stages,
                        const Storage& storage) {
  kernels::Shape shape = storage.core().shape;
  shape.live_states = study.live_states;
  shape.states = size_of(study.states);
  shape.products = size_of(study.products);
  shape.segments = size_of(study.segments);
  shape.counted_states = study.has_random_intensity() ? shape.states : 0;
  if (!hedges) return shape;
  shape_hedge(study, stages.basis, stages.hedging, shape);
  shape.hidden = hides_factor(study, storage);
  shape.reserved_states = study.live_states > 1 ? study.live_states : 0;
  if (!shape.pooled && study.transitions.size() > 1 && !study.has_own_lives())
    shape.risk_parts = size_of(study.transitions);
  return shape;
}

PartitionRules rules_for_hedge(const Study& study, bool hidden, const Stages& stages) {
  PartitionRules rules{true, hedges_together(study, hidden), !study.user_strategies.empty(), {}};
  for (const kernels::Pool& pool : stages.basis.records.pools)
    rules.pools.push_back({pool.steps, study.live_states * pool.state_rows,
                           carried_rows(study, stages.hedging, pool)});
  return rules;
}

/// Runs the stages that a valuation has after those of the market and the cohorts.
Stages with_valuation(Stages stages, const Projection& projection, const Book& book,
                      Storage& storage) {
  const Study& study = projection.study;
  stages.payments = plan_payments(projection, book, stages.cohorts.schedules, false, storage);
  stages.pools = make_pools(book, false);
  if (study.simulation.may_take_sobol()) {
    Bridge bridge = plan_bridge(stages.market.records, projection.steps(), storage);
    stages.market.records.bridge = std::move(bridge.steps);
    stages.market.records.bridge_terms = std::move(bridge.terms);
  }
  stages.workspace = lay_out_scratch(shape_of(study, false, stages, storage), stages.market.records,
                                     stages.cohorts.records, stages.payments, {}, storage);
  PartitionRules rules;
  rules.pools.resize(stages.pools.size());
  stages.book = partition_book(projection, book, stages.payments, stages.pools, rules,
                               std::move(stages.cohorts.records), storage);
  return stages;
}

/// Runs the stages that a hedge has after those of the market and the cohorts.
Stages with_hedge(Stages stages, const Projection& projection, const Book& book,
                  const PlanOptions& options, Storage& storage) {
  const Study& study = projection.study;
  const FittedModel* fitted = options.fitted;
  stages.payments = plan_payments(projection, book, stages.cohorts.schedules, true, storage);
  stages.pools = make_pools(book, true);
  const BasisInputs inputs{projection,
                           fitted != nullptr ? fitted->study : study,
                           book,
                           stages.market,
                           stages.cohorts,
                           stages.payments,
                           fitted != nullptr && fitted->plan.dates == projection.dates
                               ? &fitted->plan.lognormal_proxies
                               : nullptr};
  stages.basis = plan_basis(inputs, stages.pools, storage);

  const kernels::Shape shape = shape_of(study, true, stages, storage);
  stages.workspace = lay_out_scratch(shape, stages.market.records, stages.cohorts.records,
                                     stages.payments, stages.basis.records, storage);
  stages.hedging =
      plan_hedgers({projection, stages.market, stages.basis, shape.hidden,
                    stages.workspace.hedge_rows, fitted != nullptr ? &fitted->plan.flat : nullptr},
                   storage);
  // A fit has no use for the hedgers' rows, but needs those that follow.
  storage.extend_rows(stages.workspace.rows.count);
  stages.book = partition_book(projection, book, stages.payments, stages.pools,
                               rules_for_hedge(study, shape.hidden, stages),
                               std::move(stages.cohorts.records), storage);
  stages.hedging.records.own_lives =
      plan_own_lives(projection, stages.market, stages.book.placements, stages.hedging,
                     fitted != nullptr ? &fitted->plan.flat : nullptr, storage);

  if (fitted == nullptr) {
    stages.basis = with_proxy_tables(std::move(stages.basis), inputs, stages.pools,
                                     {shape, stages.workspace.rows, stages.book.records}, storage,
                                     options.progress);
  } else {
    stages.basis = with_fitted_features(*fitted, projection, stages.book.placements,
                                        std::move(stages.basis), storage);
  }
  if (study.has_strategy(UserStrategy::Type::closed_form))
    stages.hedging.records.closed_forms = options.closed_forms(
        {projection.dates, stages.market, stages.pools, stages.basis.records}, storage);
  return stages;
}

void warn_of_pooling(const Study& study, const Book& book, std::size_t pools, Warnings& warnings) {
  warnings.add(
      {}, fmt::format("the book's {} different contracts share {} regressions, so holdings "
                      "follow the surviving share of each pool rather than who survives{}",
                      book.contracts.size(), pools,
                      study.transitions.size() > 1 ? ", and risk is not split by transition" : ""));
}

Plan assemble(const Projection& projection, const Book& book, Task task, Stages stages,
              Storage& storage) {
  const Study& study = projection.study;
  const kernels::Shape shape = shape_of(study, task == Task::hedge, stages, storage);
  kernels::Rows rows = stages.workspace.rows;
  rows.count = storage.rows().count;
  rows.lane_scratch = stages.book.lane_scratch;

  Plan plan = plan_of_market(projection, stages.market, storage, stages.basis.matched_bonds);
  plan.flat = storage.release();
  plan.flat.shape = shape;
  plan.flat.rows = rows;

  plan.flat.market = std::move(stages.market.records);
  plan.flat.liability = std::move(stages.book.records);
  plan.cohorts = size_of(book.cohorts);
  plan.contracts = size_of(book.contracts);
  plan.values = std::move(stages.cohorts.values);
  plan.placements = std::move(stages.book.placements);
  plan.gross_value = stages.payments.gross_value;
  plan.largest_amount = stages.payments.largest_amount;

  add_hedge(std::move(stages.basis), std::move(stages.hedging), plan);
  return plan;
}

}  // namespace

Plan make_cohort_plan(const Study& study, Task task, const PlanOptions& options) {
  Warnings warnings(study.warnings);
  std::vector<double> dates = make_grid(
      study, warnings, task == Task::hedge ? GridFor::hedge_of_cohorts : GridFor::value_of_cohorts);
  if (task == Task::value) dates = with_first_step_split(study, std::move(dates));
  const Book book = sort_book(study);
  const Projection projection(study, std::move(dates));
  Storage storage(projection);
  refuse_negative_intensities(projection, book);
  warn_of_gaps(projection, book, warnings);
  if (task == Task::hedge) warn_of_thresholds(projection, warnings);

  const Variables read = read_in(study, book) & study.random;
  const bool simulated = task == Task::hedge || (task == Task::value && read != 0);
  const Study& believed = options.fitted != nullptr ? options.fitted->study : study;
  Stages stages{plan_market(projection, read, task == Task::value ? nullptr : &believed,
                            storage.add_rows(size_of(study.assets)), storage, warnings)};
  stages.cohorts = plan_cohorts(projection, book, simulated, task == Task::hedge, storage, warnings,
                                options.progress);
  if (task == Task::hedge) {
    stages = with_hedge(std::move(stages), projection, book, options, storage);
    if (stages.basis.pooled) warn_of_pooling(study, book, stages.pools.size(), warnings);
  } else if (simulated) {
    stages = with_valuation(std::move(stages), projection, book, storage);
  }
  const std::vector<ByYear> occupancies = std::move(stages.cohorts.occupancies);
  Plan plan = assemble(projection, book, task, std::move(stages), storage);
  if (task == Task::hedge && options.fitted == nullptr) add_central_cohorts(occupancies, plan);
  plan.warnings = warnings.list();
  return plan;
}

}  // namespace lifehedge::host

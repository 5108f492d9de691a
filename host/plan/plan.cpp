#include "host/plan/plan.hpp"

#include <cmath>

#include "host/plan/cohort_plan.hpp"
#include "host/plan/policies/book_samples.hpp"
#include "host/plan/policy_plan.hpp"

namespace lifehedge::host {
namespace {

/// Returns nothing if the cohorts pass their limits, and the policies may be tried in their place.
std::optional<Plan> plan_by_cohorts(const Study& study, Task task, const PlanOptions& options) {
  try {
    return make_cohort_plan(study, task, options);
  } catch (const PlanRefused&) {
    if (study.simulation.kernel != Simulation::Kernel::automatic || options.fitted != nullptr ||
        (task == Task::hedge && strategy_for_cohorts(study) != nullptr))
      throw;
    return std::nullopt;
  }
}

double work_of(const Study& study, Task task, const Plan& plan) {
  if (study.simulation.compile) return *study.simulation.compile ? HUGE_VAL : 0;
  double steps = 0;
  for (const kernels::Subpool& subpool : plan.flat.liability.subpools) steps += subpool.steps;
  if (!plan.flat.policies.pools.empty()) {
    steps += study.total_term();
    steps *= plan.flat.shape.steps / plan.dates.back() / size_of(study.products);
    if (plan.flat.policies.is_sampled())
      steps *= static_cast<double>(sample_size(study)) / size_of(study.portfolio);
  }
  const Simulation& simulation = study.simulation;
  return steps *
         static_cast<double>(simulation.paths + (task == Task::hedge ? simulation.fit_paths : 0));
}

/// The paths that a target needs are not known yet, and are taken to be ten times the study's.
double repeats_of(const Simulation& simulation, Task task) {
  const bool has_target = simulation.target_error || simulation.target_risk_error;
  return (has_target ? 10 : 1) * (task == Task::hedge ? 1 : simulation.valuations);
}

}  // namespace

Plan make_plan(const Study& study, Task task, const PlanOptions& options) {
  KernelChoice kernel = options.fitted != nullptr ? options.fitted->plan.kernel
                                                  : choose_kernel(study, task == Task::hedge);
  if (task == Task::sensitivities || task == Task::shifts || task == Task::sources)
    kernel = {true, "only policies have this pass"};
  if (options.blocks != nullptr && !kernel.by_policy) kernel = {true, "they have their own paths"};
  std::optional<Plan> plan =
      kernel.by_policy ? std::nullopt : plan_by_cohorts(study, task, options);
  if (!plan) {
    if (!kernel.by_policy) kernel = {true, "the cohorts' regressions would be too large"};
    plan = make_policy_plan(study, task, options);
  }
  plan->kernel = kernel;
  plan->flat.work = work_of(study, task, *plan);
  plan->flat.repeats = repeats_of(study.simulation, task);
  return std::move(*plan);
}

}  // namespace lifehedge::host

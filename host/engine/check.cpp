#include "host/engine/check.hpp"

#include <optional>
#include <utility>

#include "host/base/in_parts.hpp"
#include "host/engine/closed_form.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/scenarios.hpp"

namespace lifehedge::host {
namespace {

/// Refuses all that a pass would, when it came to stage the policies.
void stage_all(const Plan& plan, const Options& options) {
  arena_for(options).execute([&] {
    in_parts(
        plan.contracts,
        [&](int first, int end) {
          return plan.stager.stage({first, end - first}, {}).floored;
        },
        [](const auto& /*floored*/) {}, planning_progress(options));
  });
}

void check_value(const Study& study, const Options& options) {
  if (options.method == Method::regression) {
    const Plan plan = prepare_value(study, options);
    if (plan.flat.policies.in_parts && !plan.values.exact_flows) stage_all(plan, options);
  } else {
    check_closed_form(study, false, options);
  }
}

}  // namespace

std::optional<Plan> check_run(const Study& study, bool hedges, const Options& options) {
  std::optional<Plan> plan;
  if (hedges && options.method == Method::regression) {
    plan = prepare_hedge(study, options, false).plan;
    // A hedge on supplied paths is planned on a copy of the study, which is gone.
    plan->study = &study;
  } else if (hedges) {
    check_closed_form(study, true, options);
  }
  if (!hedges || !study.scenarios.empty()) check_value(study, options);
  for (const Scenario& scenario : study.scenarios)
    in_scenario(scenario, [&] { check_value(scenario.read(), options); });
  return plan;
}

Plan check_study(const Study& study, CheckFor command, const Options& options) {
  try {
    std::optional<Plan> plan = check_run(study, command != CheckFor::value, options);
    return plan ? std::move(*plan) : make_plan(study, Task::outline);
  } catch (const PlanRefused& refusal) {
    if (command == CheckFor::hedge) throw;
    Plan plan = check_study(study, CheckFor::value, options);
    plan.warnings.emplace_back(refusal.what());
    return plan;
  }
}

}  // namespace lifehedge::host

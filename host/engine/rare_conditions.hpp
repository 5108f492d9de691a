#pragma once

#include "host/run/run_context.hpp"
#include "host/run/strata.hpp"

// A standard error knows nothing of a claim that no path has met. So a few policies are valued with
// each condition held on either branch. That shows what is at stake, and then how often paths take
// each branch. Only conditions with much at stake need more than a few paths.

namespace lifehedge::host {

/// The pass that found the value.
struct ValuePass {
  const Plan& plan;
  const Stratification& strata;
  double paths = 0;
  Statistic value;
  bool has_target = false;
};

struct RareConditions {
  std::uint64_t paths_needed = 0;  ///< In all, if the pass has a target and must go on; or else 0.
  std::vector<std::string> warnings;
};

RareConditions find_rare_conditions(const Study& study, const ValuePass& pass,
                                    const RunContext& context);

}  // namespace lifehedge::host

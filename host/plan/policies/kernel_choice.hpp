#pragma once

#include <string>

#include "host/model/study.hpp"

namespace lifehedge::host {

struct KernelChoice {
  bool by_policy = false;
  std::string reason;
};

/// Returns why cohorts cannot run the study, or an empty string if they can.
std::string against_cohorts(const Study& study);

/// Returns what the study asks of a hedge that the policy kernel does not do, or an empty string.
std::string against_policy_hedge(const Study& study);

/// Chooses between the cohorts and the policy kernel. Where both can run, a hedge stays with the
/// cohorts, which explain more of its risk, and a valuation takes the cheaper.
KernelChoice choose_kernel(const Study& study, bool hedges);

}  // namespace lifehedge::host

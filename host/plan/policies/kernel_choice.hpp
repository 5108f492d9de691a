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

/// Returns the first of the study's strategies that only cohorts can follow, or null. Those read
/// the slopes of a reserve that is known as a function, which a pool of policies does not have.
const UserStrategy* strategy_for_cohorts(const Study& study);

/// Chooses between the cohorts and the policy kernel. Where both can run, a hedge stays with the
/// cohorts, whose basis is the closer, and a valuation takes the cheaper.
KernelChoice choose_kernel(const Study& study, bool hedges);

}  // namespace lifehedge::host

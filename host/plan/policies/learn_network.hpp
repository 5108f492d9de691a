#pragma once

#include "host/base/progress.hpp"
#include "host/plan/policies/policy_book.hpp"

namespace lifehedge::host {

/// Learns the network of each pool's product, and returns its numbers. They depend on the study and
/// on the host's instruction set, and on no option of the run.
NetworkNumbers learn_networks(const PolicyBook& book, const kernels::Plan& plan,
                              const Progress& progress);

}  // namespace lifehedge::host

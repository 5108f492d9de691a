#pragma once

#include "host/base/progress.hpp"
#include "host/plan/policies/policy_book.hpp"

namespace lifehedge::host {

/// Learns each product's network, and writes its weights to the plan's numbers. They depend on the
/// study and on the processor's widest instruction set, and on no option of the run.
void learn_reserves(const PolicyBook& book, kernels::Plan& plan, const Progress& progress);

/// Gives a plan the networks that another has learnt. Returns false if they have other shapes.
bool copy_reserves(const kernels::Plan& from, kernels::Plan& to);

}  // namespace lifehedge::host

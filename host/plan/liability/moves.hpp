#pragma once

#include "host/model/study.hpp"
#include "kernels/plan.hpp"

namespace lifehedge::host {

using LiabilityRecords = kernels::LiabilityPart<kernels::Vector>;

/// Returns records that hold the study's transitions, and every change of state that those or the
/// end of a life table allow within one step.
LiabilityRecords plan_moves(const Study& study);

}  // namespace lifehedge::host

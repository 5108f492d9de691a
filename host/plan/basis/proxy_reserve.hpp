#pragma once

#include <vector>

#include "host/base/progress.hpp"
#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

/// The liability and the workspace, for running the path code's probabilities and payments on the
/// host.
struct PathModel {
  const kernels::Shape& shape;
  const kernels::Rows& rows;
  const LiabilityRecords& liability;
};

/// Returns the basis with its proxy reserves tabulated, and with priors that lean towards them.
///
/// A proxy reserve is a pool's reserve as a function of one asset, with all else on the
/// central path, together with its slopes in the factors. It solves Thiele's equation in one space
/// dimension, backwards, with the kernels' own probabilities and payments. It only shapes the
/// regression, so its errors can add variance but cannot bias a value.
BasisPlan with_proxy_tables(BasisPlan basis, const BasisInputs& inputs,
                            const std::vector<PlannedPool>& pools, const PathModel& model,
                            Storage& storage, const Progress& progress);

}  // namespace lifehedge::host

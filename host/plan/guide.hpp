#pragma once

#include "host/plan/basis.hpp"

namespace lifehedge::host {

/// Tabulates a guide: the pool's reserve as a function of one asset or basket, with all else on the
/// central path, and its slopes in the factors. This is Thiele's equation in one space dimension,
/// stepped backwards with the kernels' own probabilities and payments. A guide only shapes the
/// regression, so its errors can cost variance but cannot bias a value.
void add_guide_tables(Builder& builder, const Dynamics& dynamics, std::span<const GuideSpec> specs,
                      const std::vector<PlannedPool>& pools);

}  // namespace lifehedge::host

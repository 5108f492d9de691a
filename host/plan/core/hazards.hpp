#pragma once

#include <vector>

#include "host/plan/core/storage.hpp"
#include "host/projection/integrated_intensity.hpp"

namespace lifehedge::host {

/// Adds the terms of an `AffineHazard`: each variable at the start and at the end of the step.
kernels::Range add_terms_at_both_ends(const std::vector<int>& variables, Storage& storage);

/// Plans any intensity over the first `steps` steps. `sharing` is as for `Storage::add_call`.
kernels::Hazard add_hazard(const Projection& projection, const Formula& intensity, const Life& life,
                           int steps, int sharing, Storage& storage);

}  // namespace lifehedge::host

#pragma once

#include "host/engine/engine.hpp"

namespace lifehedge::host {

/// Values the payments of each `name` on the paths of `base`, which is the study's own valuation,
/// and adds them to a result for the study.
void add_payment_values(const Study& study, const Valuation& base, const RunContext& context,
                        Result& result);

}  // namespace lifehedge::host

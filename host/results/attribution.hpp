#pragma once

#include "host/results/hedge_summary.hpp"

namespace lifehedge::host {

/// Says where a hedge's residual risk comes from, what each instrument removes, and what not seeing
/// a hidden factor costs. The hedge has its holdings and its risks.
void add_attribution(const Study& study, const Plan& plan, const Replayed& replayed, Hedge& hedge);

}  // namespace lifehedge::host

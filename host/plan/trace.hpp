#pragma once

#include <vector>

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Returns the plan of a pass that walks the same paths as the replay of `hedging`, and writes each
/// one's amounts at these dates. It also writes the lives in `counted_states` live states, and
/// `rows`.
Plan plan_trace(const Plan& hedging, const std::vector<int>& dates, int counted_states,
                const std::vector<kernels::RowRef>& rows);

/// Returns the plan of a trace that also follows the user strategies, up to the last of these
/// dates. If it `expects_lives`, payments and holdings are for the expected lives, and a pure
/// endowment is a bond on their survival.
Plan plan_ledgers(const Plan& hedging, std::vector<int> dates, bool expects_lives,
                  const std::vector<kernels::RowRef>& rows = {});

/// Gives a valuation's paths the real world's law.
void move_to_real_world(kernels::Plan& flat);

/// Returns the plan of a trace for a `kernels::Branch`, whose batches part at these dates. It
/// writes each path's payments and gains in all, and `rows` in the step where the branches part.
/// Its one hedger sees any hidden factor.
Plan plan_branches(const Plan& hedging, const std::vector<int>& dates,
                   const std::vector<kernels::RowRef>& rows);

/// Returns the plan of a trace whose first two dates are today and this one, and whose paths stop
/// soon after.
Plan plan_horizon(const Plan& hedging, int date);

/// Returns the plan of a trace for a `kernels::Branch` that parts at this date. It writes the
/// amounts then and at the end. In between, the market follows the minimal martingale measure.
Plan plan_nested(const Plan& hedging, int date);

/// Returns a trace of today, the first date and the end, whose replays part in the first step and
/// write these rows for it. The later steps are under the minimal martingale measure.
Plan plan_first_step(const Plan& hedging, const std::vector<kernels::RowRef>& rows);

}  // namespace lifehedge::host

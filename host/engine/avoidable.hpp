#pragma once

#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"

namespace lifehedge::host {

/// Adds `risk.avoidable` to the result of a hedge, with a warning if it is clearly large.
///
/// The best strategy leaves a hedging error R that is uncorrelated with every step's returns r,
/// given the state. Any other leaves a further `c' S^-1 c` at each date, where `c = Cov(R, r |
/// state)` and S is the covariance of the returns. Each path here takes one date. From it, two
/// replays that differ only in that step's shocks estimate c, by the product of their differences
/// in R and in r. Another two give an independent estimate, so noise does not bias the product of
/// both. Only realised payments and gains enter, and no fitted reserve.
void add_avoidable_risk(const Study& study, const Plan& plan, const kernels::Job& replay,
                        const RunContext& context, Result& result);

/// Returns roughly the share of a hedge's work that this takes, for its progress.
double share_for_avoidable_risk(const Study& study, const Plan& plan);

/// Mirrored shocks cancel a step's own gamma, and so much of the noise. But they miss the part of a
/// covariance that comes from a return's skew, which adds about half its variance to the avoidable
/// share.
bool may_mirror_shocks(const Study& study, const Plan& plan);

}  // namespace lifehedge::host

#pragma once

#include "host/input/study.hpp"

namespace lifehedge::host {

/// The meaning of `peak` or `average` of an asset, whose variable joins the study if it is new.
/// `price` is the asset's own meaning, and `start` may be null.
Expression recall(Study& study, bool is_peak, int asset, const Formula& price,
                  const Expression& start);

/// The times up to a year from today at which policies have an anniversary, ascending; none unless
/// an expression has a peak. Refuses too many.
std::vector<double> anniversaries_of(const Study& study);

/// Which of those belongs to a policy of this duration.
int anniversary_of(const std::vector<double>& anniversaries, double duration);

}  // namespace lifehedge::host

#pragma once

#include "host/model/study.hpp"

namespace lifehedge::host {

/// Returns the expression for `peak` or `average` of an asset, and adds its variable to the study
/// if it is new. `price` is the asset's own expression, and `start` may be null.
Expression path_statistic(Study& study, bool is_peak, int asset, const Formula& price,
                          const Expression& start);

/// Cohorts share a peak's rows, of which there are two for each day that is an anniversary.
constexpr std::size_t most_anniversaries = 60;

/// The times up to a year from today at which policies have an anniversary, ascending; none unless
/// an expression has a peak. It stops at one more than `most_anniversaries`.
std::vector<double> anniversaries_of(const Study& study);

/// Returns which of those anniversaries belongs to a policy of this duration.
int anniversary_of(const std::vector<double>& anniversaries, double duration);

}  // namespace lifehedge::host

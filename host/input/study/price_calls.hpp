#pragma once

#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// Returns the meaning of `bond`, `annuity` or `probability`, or refuses it. If it reads the curve,
/// it adds the years that it looks ahead to `reaches`.
Expression price_call(const StudyCall& call, const Place& place, const Study& study,
                      std::vector<Expression>& reaches);

/// Finds how far the curve is read, once the model points are known.
void settle_curve_reach(const std::vector<Expression>& reaches, Study& study);

}  // namespace lifehedge::host

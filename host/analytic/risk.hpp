#pragma once

#include <functional>
#include <vector>

#include "host/analytic/scope.hpp"
#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// The variances under continuous trading, or the means to find them.
struct RiskIntegrals {
  /// Laid out as `kernels::RiskTotals`, if no intensity is random. Otherwise empty.
  std::vector<double> exact;
  /// Otherwise the plan of the pass that averages them over the factors. It has any warnings.
  Plan plan;
};

/// Refuses a book whose reserves would not fit in memory together.
void check_size_for_risk(const Study& study, const Book& book, const Scope& scope);

RiskIntegrals integrate_risk(const Study& study, const Book& book, const Scope& scope,
                             const Progress& progress);

}  // namespace lifehedge::host

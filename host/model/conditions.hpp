#pragma once

#include <vector>

#include "host/model/study.hpp"

// A condition is a comparison, a `max` or a `min` whose branch differs from path to path.

namespace lifehedge::host {

inline bool is_comparison(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
}

/// Returns a formula's conditions, without those that are part of a `peak` or an `average`.
std::vector<const Node*> conditions_of(const Study& study, const Formula& formula);

/// Returns the intensities, and the amounts that are paid through time. The paths read those at
/// both ends of each step, and take their mean.
std::vector<const Formula*> integrated_formulas(const Study& study);

/// Whether one of those formulas has a condition, or else has a comparison.
bool integrates_a_condition(const Study& study);
bool integrates_a_comparison(const Study& study);

/// Returns the names of the assets, factors, accounts and variables that an expression reads.
std::vector<std::string> names_read(const Study& study, const Node& node);

}  // namespace lifehedge::host

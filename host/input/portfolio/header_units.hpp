#pragma once

#include <string>

// What the header of a portfolio's column says about the unit of its figures.

namespace lifehedge::host {

/// Returns whether a header is this name and a unit of time, as `Term (months)` is.
bool is_name_with_unit(const std::string& header, const std::string& name);

/// Returns what to divide a column by, when it is mapped to this name. It is 1 unless the name is
/// that of an age, a term or a duration, and the header clearly gives another unit than years.
double periods_in_year(const std::string& header, const std::string& name);

/// Returns whether the header names a unit that is not applied, and that the name does not repeat.
bool has_unapplied_unit(const std::string& header, const std::string& name);

}  // namespace lifehedge::host

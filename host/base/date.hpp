#pragma once

#include <compare>

namespace lifehedge::host {

/// A day of the Gregorian calendar.
struct Date {
  int year = 0;
  int month = 0;
  int day = 1;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy takes the comparison with 0 for a pointer's
  auto operator<=>(const Date&) const = default;
};

/// Dates that differ by less than this many years, about half a minute, are the same date. So a
/// term written to six decimals meets the instalment that it is meant to.
constexpr double date_tolerance = 1e-6;

}  // namespace lifehedge::host

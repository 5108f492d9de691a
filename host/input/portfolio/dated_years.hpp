#pragma once

#include <string>
#include <vector>

#include "host/base/date.hpp"
#include "host/base/place.hpp"

namespace lifehedge::host {

/// An age, a duration or a term, which a portfolio may give as a date instead.
struct DatedYears {
  std::string name;
  std::vector<std::string> dates;  ///< The names of the column that may hold the date.

  /// Returns null for any other name.
  static const DatedYears* named(std::string_view name);

  /// Refuses a birth after today, and a maturity before it.
  double years(Date date, Date today, const Place& place) const;
  [[noreturn]] void refuse_without_today(const Place& place) const;
};

}  // namespace lifehedge::host

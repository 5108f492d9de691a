#pragma once

#include <string>
#include <vector>

#include "host/input/portfolio/records.hpp"

namespace lifehedge::host {

/// An age, a duration or a term, which a portfolio may give as a date instead.
struct DatedYears {
  std::string name;
  std::vector<std::string> dates;  ///< The names of the column that may hold the date.

  /// Returns null for any other name.
  static const DatedYears* named(std::string_view name);

  [[noreturn]] void refuse_without_today(const Place& place) const;
};

/// Turns a policy's dates into years. They must share one calendar: a policy that matures on an
/// anniversary has a duration and a term that add up to a whole number.
class PolicyCalendar {
 public:
  /// Uses a column of dates only where the portfolio does not give the years themselves.
  PolicyCalendar(const Records& records, Date today);

  /// Refuses a birth after today, and a maturity before it.
  double years(const DatedYears& kind, std::size_t row, std::size_t column) const;

 private:
  double between(Date from, Date to) const;
  double since(Date date) const;
  double term_until(Date maturity, std::size_t row) const;
  /// Returns the years from a birth or an issue to the maturity.
  double to_maturity(Date from, Date maturity) const;

  const Records& records_;
  Date today_;
  std::optional<std::size_t> birth_;
  std::optional<std::size_t> issue_;
};

}  // namespace lifehedge::host

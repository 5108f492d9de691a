#pragma once

#include <optional>
#include <vector>

#include "host/input/csv.hpp"

namespace lifehedge::host {

struct Date {
  int year = 0;
  int month = 0;
  int day = 1;
};

/// How to read a date whose year comes last.
enum class DateOrder {
  unknown,
  day_first,
  month_first,
  of_months,  ///< Unknown, but each row is another month, so the number that never changes is the
              ///< day.
};

/// Three numbers with any marks between them, or a year and a month; a time of day is ignored. A
/// month may be an English name.
std::optional<Date> parse_date(std::string_view text, DateOrder order);

/// The order that a column's dates settle, as one with a day past the twelfth does.
DateOrder order_of(const Sheet& sheet, std::size_t column, DateOrder given);

/// Refuses a cell that is no date, or that could be either of two.
std::vector<Date> read_dates(const Sheet& sheet, std::size_t column, DateOrder order);

}  // namespace lifehedge::host

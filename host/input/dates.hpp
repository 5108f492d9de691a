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

/// A cell's date, which in a workbook is a number of days. Refuses one that could be either of two.
Date date_in(const Sheet& sheet, const SheetRow& row, std::size_t column, DateOrder order);

std::vector<Date> read_dates(const Sheet& sheet, std::size_t column, DateOrder order);

/// Whole years from anniversary to anniversary, and the share of the next that has passed.
double years_between(Date from, Date to);

/// The year and its share that has passed by the end of this day.
double calendar_time(Date date);

}  // namespace lifehedge::host

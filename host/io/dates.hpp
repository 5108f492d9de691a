#pragma once

#include <optional>
#include <vector>

#include "host/base/date.hpp"
#include "host/io/document.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// How to read a date whose year comes last.
enum class DateOrder {
  unknown,
  day_first,
  month_first,
  of_months,  ///< Not known, but the rows are months, so the number that never changes is the day.
};

/// Three numbers with any marks between them, or a year and a month; a time of day is ignored. A
/// month may be an English name.
std::optional<Date> parse_date(std::string_view text, DateOrder order);

/// If a date ends with a year of two digits, returns it with the century that puts it within 50
/// years of this one. Other text comes back as it is.
std::string with_century(const std::string& text, int near_year);

/// Reads a study's date, written as in 2024-12-31 or in another way that can mean only one.
Date date_of(const Value& value);

/// Reads the key `dates`, which may be absent.
DateOrder date_order(const Value* key);

std::string iso_date(Date date);

/// Infers the order of day and month from a column's dates, as a day past the twelfth shows it.
DateOrder order_of(const Sheet& sheet, std::size_t column, DateOrder given);

/// Reads a cell's date, which in a workbook is a number of days. Refuses an ambiguous one.
Date date_in(const Sheet& sheet, const SheetRow& row, std::size_t column, DateOrder order,
             std::optional<int> near_year = {});

/// With `near_year`, a year may have two digits. See `with_century`.
std::vector<Date> read_dates(const Sheet& sheet, std::size_t column, DateOrder order,
                             std::optional<int> near_year = {});

/// Returns the years between two dates: the whole years from anniversary to anniversary, plus the
/// share of the next that has passed.
double years_between(Date from, Date to);

/// The same from month to month, each of which is a twelfth of a year. A month that lacks the
/// first date's day ends on its own last day.
double years_by_months(Date from, Date to);

bool is_end_of_month(Date date);

/// Returns the year plus the share of it that has passed by the end of this day.
double calendar_time(Date date);

}  // namespace lifehedge::host

#include "host/input/portfolio/dated_years.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/io/dates.hpp"

namespace lifehedge::host {

const DatedYears* DatedYears::named(std::string_view name) {
  static const std::vector<DatedYears> all{{"age", {"birth_date", "date_of_birth", "dob"}},
                                           {"duration", {"issue_date"}},
                                           {"term", {"maturity_date"}}};
  const auto found = std::ranges::find(all, name, &DatedYears::name);
  return found != all.end() ? &*found : nullptr;
}

void DatedYears::refuse_without_today(const Place& place) const {
  refuse(place,
         fmt::format("the portfolio gives dates instead of {}; add 'valuation_date: YYYY-MM-DD'",
                     in_quotes(name)));
}

PolicyCalendar::PolicyCalendar(const Records& records, Date today)
    : records_(records), today_(today) {
  const auto column_for = [&](const std::string& name) {
    std::optional<std::size_t> column;
    for (const std::string& date : DatedYears::named(name)->dates)
      column = column || records.find(name) ? column : records.find(date);
    return column;
  };
  birth_ = column_for("age");
  issue_ = column_for("duration");
}

double PolicyCalendar::between(Date from, Date to) const {
  return records_.counts_months ? years_by_months(from, to) : years_between(from, to);
}

double PolicyCalendar::since(Date date) const {
  return date > today_ ? -between(today_, date) : between(date, today_);
}

double PolicyCalendar::to_maturity(Date from, Date maturity) const {
  // Systems differ in where they put the anniversary of a day that some months lack.
  const bool is_leap_day = from.month == 2 && from.day == 29;
  if (is_leap_day && maturity.month == 3 && maturity.day == 1 &&
      is_end_of_month({maturity.year, 2, 28}))
    return maturity.year - from.year;
  if (is_end_of_month(from) && is_end_of_month(maturity) &&
      (records_.counts_months || from.month == maturity.month))
    return maturity.year - from.year + (maturity.month - from.month) / 12.0;
  return between(from, maturity);
}

double PolicyCalendar::term_until(Date maturity, std::size_t row) const {
  const auto is_whole = [](double count) { return std::abs(count - std::round(count)) < 1e-9; };
  std::optional<Date> start;
  if (issue_ && !records_.text(row, *issue_).empty()) start = records_.date(row, *issue_);
  const double periods = records_.counts_months ? 12 : 1;
  if (birth_ && !(start && is_whole(periods * to_maturity(*start, maturity)))) {
    if (const Date birth = records_.date(row, *birth_); is_whole(to_maturity(birth, maturity)))
      start = birth;
  }
  if (!start || *start > maturity) return between(today_, maturity);
  return std::max(to_maturity(*start, maturity) - since(*start), 0.0);
}

double PolicyCalendar::years(const DatedYears& kind, std::size_t row, std::size_t column) const {
  const Date date = records_.date(row, column);
  const bool is_term = kind.name == "term";
  if (is_term ? date < today_ : date > today_ && kind.name != "duration") {
    refuse(records_.place(row), fmt::format("{} is {} the valuation date", iso_date(date),
                                            is_term ? "before" : "after"));
  }
  return is_term ? term_until(date, row) : since(date);
}

}  // namespace lifehedge::host

#include "host/io/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <chrono>
#include <set>

#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

struct DateParts {
  std::vector<int> numbers;
  int named_month = 0;
};

/// Whether a cell has the form 2024-12-31, which most have and which is quick to read.
bool is_iso_date(std::string_view cell) {
  const auto is_digit = [&](int at) { return cell[at] >= '0' && cell[at] <= '9'; };
  return cell.size() == 10 && cell[0] != '0' && cell[4] == '-' && cell[7] == '-' &&
         std::ranges::all_of(std::array{0, 1, 2, 3, 5, 6, 8, 9}, is_digit);
}

std::optional<Date> if_valid(Date date) {
  const bool plausible =
      date.year >= 1000 && date.year <= 9999 && date.month <= 12 && date.day <= 31;
  if (!plausible || !(std::chrono::year(date.year) / date.month / date.day).ok())
    return std::nullopt;
  return date;
}

DateParts split_date(std::string_view cell) {
  constexpr std::string_view months = "jan feb mar apr may jun jul aug sep oct nov dec";
  const std::string text = normalised(cell);
  DateParts parts;
  for (std::size_t at = 0;
       at < text.size() && parts.numbers.size() + (parts.named_month > 0 ? 1 : 0) < 3;) {
    const auto is = [&](int (*kind)(int)) {
      return at < text.size() && kind(static_cast<unsigned char>(text[at])) != 0;
    };
    const std::size_t start = at;
    if (is(std::isdigit)) {
      while (is(std::isdigit)) ++at;
      if (at - start > 8) return {};
      parts.numbers.push_back(std::stoi(text.substr(start, at - start)));
    } else if (is(std::isalpha)) {
      while (is(std::isalpha)) ++at;
      const std::size_t found =
          at - start < 3 ? std::string_view::npos : months.find(text.substr(start, 3));
      if (found == std::string_view::npos) return {};
      parts.named_month = static_cast<int>(found / 4) + 1;
    } else {
      ++at;
    }
  }
  if (const int packed = parts.numbers.size() == 1 ? parts.numbers[0] : 0; packed > 1'000'000)
    parts.numbers = {packed / 10'000, packed / 100 % 100, packed % 100};
  return parts;
}

}  // namespace

std::optional<Date> parse_date(std::string_view text, DateOrder order) {
  if (is_iso_date(text)) {
    const auto pair_at = [&](int at) { return 10 * (text[at] - '0') + (text[at + 1] - '0'); };
    return if_valid({100 * pair_at(0) + pair_at(2), pair_at(5), pair_at(8)});
  }
  auto [numbers, named_month] = split_date(text);
  if (numbers.empty()) return std::nullopt;
  const bool year_first = numbers[0] >= 1000;
  Date date{year_first ? numbers.front() : numbers.back(), named_month, 1};
  numbers.erase(year_first ? numbers.begin() : numbers.end() - 1);
  if (named_month > 0 || numbers.size() == 1) {
    if (!numbers.empty()) (named_month > 0 ? date.day : date.month) = numbers[0];
  } else if (numbers.size() == 2) {
    const bool day_first = !year_first && order == DateOrder::day_first;
    if (!year_first && !day_first && order != DateOrder::month_first && numbers[0] != numbers[1])
      return std::nullopt;
    date.month = numbers[day_first ? 1 : 0];
    date.day = numbers[day_first ? 0 : 1];
  }
  return if_valid(date);
}

std::string with_century(const std::string& text, int near_year) {
  const auto [numbers, named_month] = split_date(text);
  const std::size_t last = text.find_last_not_of("0123456789") + 1;
  if (numbers.size() + (named_month > 0 ? 1 : 0) != 3 || std::ranges::max(numbers) > 99 ||
      last + 2 != text.size() || text.find(':') != std::string::npos)
    return text;
  const int earliest = near_year - 50;
  return text.substr(0, last) +
         std::to_string(earliest + (numbers.back() + 100 - earliest % 100) % 100);
}

Date date_of(const Value& value) {
  std::optional<Date> date = parse_date(text_of(value), DateOrder::unknown);
  const std::optional<Date> day_first = parse_date(value.text, DateOrder::day_first);
  const std::optional<Date> month_first = parse_date(value.text, DateOrder::month_first);
  if (day_first.has_value() != month_first.has_value()) date = day_first ? day_first : month_first;
  if (!date)
    refuse(value.place, "expected a date such as 2024-12-31, but found " + in_quotes(value.text));
  return *date;
}

DateOrder date_order(const Value* key) {
  if (key == nullptr) return DateOrder::unknown;
  return choice_of(*key, {"day_first", "month_first"}, "order") == 0 ? DateOrder::day_first
                                                                     : DateOrder::month_first;
}

std::string iso_date(Date date) {
  return fmt::format("{}-{:02}-{:02}", date.year, date.month, date.day);
}

DateOrder order_of(const Sheet& sheet, std::size_t column, DateOrder given) {
  if (given == DateOrder::day_first || given == DateOrder::month_first) return given;
  std::array<std::set<int>, 2> seen;
  for (const SheetRow& row : sheet.rows) {
    if (is_iso_date(row[column])) continue;
    const std::vector<int> numbers = split_date(row[column]).numbers;
    if (numbers.size() != 3 || numbers[0] >= 1000) continue;
    if (numbers[0] > 12) return DateOrder::day_first;
    if (numbers[1] > 12) return DateOrder::month_first;
    seen[0].insert(numbers[0]);
    seen[1].insert(numbers[1]);
  }
  if (given == DateOrder::unknown || seen[0].size() == seen[1].size()) return DateOrder::unknown;
  return seen[0].size() < seen[1].size() ? DateOrder::day_first : DateOrder::month_first;
}

Date date_in(const Sheet& sheet, const SheetRow& row, std::size_t column, DateOrder order,
             std::optional<int> near_year) {
  const std::string& cell = sheet.text(row, column);
  if (const double serial = parse_number(cell).value_or(0);
      sheet.day_zero && serial > 0 && serial < 1e6) {
    const std::chrono::year_month_day day(
        std::chrono::sys_days(std::chrono::days(*sheet.day_zero + static_cast<int>(serial))));
    return {static_cast<int>(day.year()), static_cast<int>(static_cast<unsigned>(day.month())),
            static_cast<int>(static_cast<unsigned>(day.day()))};
  }
  if (const std::optional<Date> date = parse_date(cell, order)) return *date;
  const std::string full = near_year ? with_century(cell, *near_year) : cell;
  if (const std::optional<Date> date = parse_date(full, order)) return *date;
  const bool ambiguous =
      parse_date(full, DateOrder::day_first) && parse_date(full, DateOrder::month_first);
  refuse(sheet.place(row, column),
         ambiguous ? in_quotes(cell) +
                         " could be either of two dates; add 'dates: day_first' or 'dates: "
                         "month_first' beside the file's name"
                   : "expected a date such as 2024-12-31, but found " + in_quotes(cell));
}

std::vector<Date> read_dates(const Sheet& sheet, std::size_t column, DateOrder order,
                             std::optional<int> near_year) {
  order = order_of(sheet, column, order);
  std::vector<Date> dates;
  dates.reserve(sheet.rows.size());
  for (const SheetRow& row : sheet.rows)
    dates.push_back(date_in(sheet, row, column, order, near_year));
  return dates;
}

double years_between(Date from, Date to) {
  // The anniversary of 29 February is 1 March in other years.
  const auto day_of = [](Date date, int years) {
    return std::chrono::sys_days(std::chrono::year(date.year + years) / date.month / date.day);
  };
  int years = to.year - from.year;
  if (day_of(from, years) > day_of(to, 0)) --years;
  return years + static_cast<double>((day_of(to, 0) - day_of(from, years)).count()) /
                     static_cast<double>((day_of(from, years + 1) - day_of(from, years)).count());
}

double years_by_months(Date from, Date to) {
  const auto day_after = [&](int months) {
    const std::chrono::year_month month =
        std::chrono::year(from.year) / from.month + std::chrono::months(months);
    return std::min(std::chrono::sys_days(month / from.day),
                    std::chrono::sys_days(month / std::chrono::last));
  };
  const std::chrono::sys_days end(std::chrono::year(to.year) / to.month / to.day);
  int months = 12 * (to.year - from.year) + to.month - from.month;
  if (day_after(months) > end) --months;
  return (months + static_cast<double>((end - day_after(months)).count()) /
                       static_cast<double>((day_after(months + 1) - day_after(months)).count())) /
         12;
}

bool is_end_of_month(Date date) {
  return !(std::chrono::year(date.year) / date.month / (date.day + 1)).ok();
}

double calendar_time(Date date) {
  return date.year + years_between({date.year - 1, 12, 31}, date);
}

}  // namespace lifehedge::host

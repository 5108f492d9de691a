#include "host/input/history/history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <sstream>

#include "host/io/cell_numbers.hpp"
#include "host/io/dates.hpp"
#include "host/io/fields.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

/// Returns the rows from the earliest on. They may be wholly in reverse, and must go in steps of 1.
std::vector<std::size_t> in_sequence(const Sheet& sheet, std::size_t column,
                                     const std::vector<int>& times, Years kept,
                                     const std::function<std::string(int)>& name) {
  std::vector<std::size_t> rows;
  for (std::size_t r = 0; r < times.size(); ++r) {
    if (kept.holds(times[r])) rows.push_back(r);
  }
  if (std::ranges::is_sorted(times, std::greater())) std::ranges::reverse(rows);
  for (const bool seeks_gaps : {false, true}) {
    for (std::size_t n = 1; n < rows.size(); ++n) {
      const int before = times[rows[n - 1]];
      const int now = times[rows[n]];
      const Place place = sheet.place(sheet.rows[rows[n]], column);
      if (now == before)
        refuse(place, fmt::format("{} is repeated; keep one row for it", name(now)));
      if (now < before)
        refuse(place,
               fmt::format("{} comes after {}; sort the rows by date", name(now), name(before)));
      if (seeks_gaps && now > before + 1)
        refuse(place,
               fmt::format("there is a gap: {} is missing; fill it in, or choose other --years",
                           name(before + 1)));
    }
  }
  return rows;
}

std::size_t level_column(const Sheet& sheet, const std::string& named, std::size_t dates,
                         std::size_t dividends) {
  if (!named.empty()) return sheet.require(named, {"--level", 0, 0, {}});
  std::vector<std::string> others;
  for (std::size_t c = 0; c < sheet.names.size(); ++c) {
    if (c != dates && c != dividends) others.push_back(sheet.names[c]);
  }
  if (others.size() != 1) {
    refuse(sheet.place(sheet.header),
           "add --level to say which column holds the index; " + suggestion("", others));
  }
  return sheet.require(others[0], {});
}

}  // namespace

Years read_years(const std::string& text, const std::string& option) {
  const std::size_t dash = text.find('-');
  const auto first = parse_number(text.substr(0, dash));
  const auto last = dash == std::string::npos ? first : parse_number(text.substr(dash + 1));
  if (!first || !last || *first > *last || *last > 9999 || *first != std::floor(*first) ||
      *last != std::floor(*last))
    refuse({option, 0, 0, {}},
           fmt::format("expected FIRST-LAST in whole years, but found {}", in_quotes(text)));
  return {static_cast<int>(*first), static_cast<int>(*last)};
}

Value FileOptions::as_map() const {
  Value map{Value::Kind::map, prefix, {}, {}, 0, 0, {prefix, 0, 0, {}}};
  for (const auto& [key, text] : keys) {
    const Place place{prefix + key, 0, 0, {}};
    const bool is_map = key == "columns" || key == "where";
    Value& entry = map.items.emplace_back(Value{
        is_map ? Value::Kind::map : Value::Kind::scalar, is_map ? "" : text, {}, key, 0, 0, place});
    std::istringstream pairs(is_map ? text : "");
    for (std::string pair; std::getline(pairs, pair, ',');) {
      const std::size_t sign = pair.find('=');
      if (sign == std::string::npos)
        refuse(place,
               "expected NAME=VALUE, as in year=Jahr,age=Alter, but found " + in_quotes(pair));
      entry.items.push_back({Value::Kind::scalar,
                             std::string(trimmed(pair.substr(sign + 1))),
                             {},
                             std::string(trimmed(pair.substr(0, sign))),
                             0,
                             0,
                             place});
    }
  }
  return map;
}

Sheet open_sheet(Files& files, const std::string& name, const std::string& option,
                 const Value& keys) {
  return files.sheet({Value::Kind::scalar, name, {}, {}, 0, 0, {option, 0, 0, {}}}, &keys);
}

std::string month_name(int month) {
  return fmt::format("{}-{:02}", month / 12, month % 12 + 1);
}

MonthlyIndex read_monthly_index(const Sheet& sheet, const Value& keys, const IndexColumns& columns,
                                Years years, std::vector<std::string>& warnings) {
  const std::size_t dates = sheet.find_any({"date", "month"}).value_or(0);
  // The index of the dates' column here means that there are no dividends.
  std::size_t dividends =
      columns.dividends.empty() ? sheet.find_any({"dividend", "dividends"}).value_or(dates) : dates;
  if (!columns.dividends.empty() && columns.dividends != "none")
    dividends = sheet.require(columns.dividends, {"--dividends", 0, 0, {}});
  const bool pays = dividends != dates;
  const std::size_t levels = level_column(sheet, columns.level, dates, dividends);
  std::vector<int> months;
  for (const Date& date : read_dates(sheet, dates, DateOrder::of_months))
    months.push_back(12 * date.year + date.month - 1);
  std::vector<std::size_t> rows =
      in_sequence(sheet, dates, months, {12 * years.first, 12 * years.last + 11}, month_name);

  const CellNumbers number(sheet, keys.find("decimal"));
  const auto cell = [&](std::size_t row, std::size_t column) {
    const double value = is_missing(sheet.rows[row][column]) ? 0 : number(sheet.rows[row], column);
    if (value < 0)
      refuse(sheet.place(sheet.rows[row], column), fmt::format("{} is negative", value));
    return value;
  };
  const auto is_whole = [&](std::size_t row) {
    return cell(row, levels) > 0 && (!pays || cell(row, dividends) > 0);
  };
  const std::size_t asked = rows.size();
  rows.erase(rows.begin(), std::ranges::find_if(rows, is_whole));
  while (!rows.empty() && !is_whole(rows.back())) rows.pop_back();
  MonthlyIndex index{sheet.file, rows.empty() ? 0 : months[rows[0]], {}};
  for (std::size_t n = 0; n < rows.size(); ++n) {
    if (!is_whole(rows[n])) {
      refuse(
          sheet.place(sheet.rows[rows[n]], cell(rows[n], levels) > 0 ? dividends : levels),
          fmt::format("there is a gap: {} has no value, or 0; fill it in, or choose other --years",
                      month_name(months[rows[n]])));
    }
    const double worth = cell(rows[n], levels) + (pays ? cell(rows[n], dividends) / 12 : 0);
    index.levels.push_back(n == 0 ? 1 : index.levels.back() * worth / cell(rows[n - 1], levels));
  }
  if (!rows.empty() && rows.size() < asked) {
    warnings.push_back(located(
        {sheet.file, 0, 0, {}},
        fmt::format("{} months at the ends have no value, or 0, so the series is from {} to {}",
                    asked - rows.size(), month_name(index.first_month),
                    month_name(months[rows.back()]))));
  }
  return index;
}

Survivors read_survivors(const Sheet& sheet, const Value& keys) {
  const Place header = sheet.place(sheet.header);
  const std::size_t years = sheet.require("year", header);
  const std::optional<std::size_t> lives = sheet.find_any({"survivors", "index", "lx"});
  if (!lives) refuse(header, "a cohort needs the columns year and survivors");
  const CellNumbers number(sheet, keys.find("decimal"));
  std::vector<int> times;
  times.reserve(sheet.rows.size());
  for (const SheetRow& row : sheet.rows) times.push_back(number.whole(row, years));
  Survivors survivors{sheet.file, std::ranges::min(times), {}};
  for (const std::size_t r :
       in_sequence(sheet, years, times, {}, [](int year) { return std::to_string(year); })) {
    const double left = number(sheet.rows[r], *lives);
    if (left <= 0)
      refuse(sheet.place(sheet.rows[r], *lives),
             fmt::format("survivors must be above 0, but are {}", left));
    survivors.lives.push_back(left);
  }
  return survivors;
}

}  // namespace lifehedge::host

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/limits.hpp"
#include "host/input/tables/age_table.hpp"
#include "host/input/tables/quantity.hpp"

namespace lifehedge::host {
namespace {

/// By age and then by year.
using ImprovementRates = std::map<int, std::map<int, double>>;

/// An open-ended label needs only its one year, since the nearest rate is used beyond the scale.
std::pair<int, int> years_needed(const YearRange& label) {
  return {label.open_below ? label.last : label.first,
          std::min(label.last, label.first + static_cast<int>(limits::years))};
}

/// Returns whether a probability falls by `exp(-figure)` each year, and not by `1 - figure`.
bool holds_trends(const TableFile& file, const RawTable& raw, const Fields& keys) {
  if (const Value* holds = keys.find("holds"))
    return choice_of(*holds, {"rate", "trend"}, "kind of figure") == 1;
  if (Words(raw.header).has_part({"trend"}) ||
      (Words(file.title + " ; " + raw.title).has_part({"trend"}) && !file.is_published))
    refuse(keys["file"].place,
           "the file speaks of trends, which usually multiply a probability by exp(-trend) each "
           "year; add 'holds: trend' for that, "
           "or 'holds: rate' for 1 - rate" +
               line_with(&keys.map(), "holds", "trend"));
  return false;
}

ImprovementRates improvement_rates(const RawTable& raw, const TableQuantity& unit,
                                   bool are_trends) {
  int oldest = 0;
  for (const RawTable::Cell& cell : raw.cells)
    oldest = cell.value ? std::max(oldest, cell.row.first) : oldest;
  ImprovementRates rates;
  for (const RawTable::Cell& cell : raw.cells) {
    if (cell.row.first > oldest) continue;
    const double rate = cell.value ? unit.figure(cell) : NAN;
    if (!(std::abs(rate) < 0.5) || cell.row.last > limits::years)
      refuse(raw.place_of(cell),
             fmt::format("at age {}, {} is no yearly rate of improvement; write 1% as 0.01, or add "
                         "'per: 100' beside the file's name",
                         cell.row.last, in_quotes(cell.text)));
    const int first_year = years_needed(cell.column).first;
    const int last_year = cell.column.open_below ? first_year : years_needed(cell.column).second;
    for (int age = years_needed(cell.row).first; age <= cell.row.last; ++age) {
      for (int year = first_year; year <= last_year; ++year) {
        if (!rates[age].emplace(year, are_trends ? -std::expm1(-rate) : rate).second)
          refuse(raw.place_of(cell), fmt::format("age {} is repeated; keep one", age));
      }
    }
  }
  return rates;
}

}  // namespace

bool is_scale(const TableFile& file) {
  return Words(file.content).has("projection scale");
}

AgeTable::Improvement improvement_from(const TableFile& file, const Fields& keys, double today,
                                       Files& files) {
  const RawTable& raw = chosen_table(file, keys);
  if ((file.is_published && !is_scale(file)) || raw.rows != RawTable::Axis::age ||
      raw.columns == RawTable::Axis::duration ||
      quantity_named(Words(raw.header)) == TableQuantity::Kind::lx)
    refuse(keys["file"].place, "this is no improvement scale by age, or by age and year");
  const auto base = static_cast<int>(whole_number(keys["base_year"], 1800, 2400));
  const TableQuantity unit{TableQuantity::Kind::qx, divisor_of(file, raw, keys)};
  const ImprovementRates rates = improvement_rates(raw, unit, holds_trends(file, raw, keys));
  if (file.is_published && keys.find("holds") == nullptr &&
      Words(file.title + " ; " + raw.title).has_part({"trend"}))
    files.warn(keys["file"].place,
               "the scale is applied as 1 - rate, but trends usually multiply by exp(-trend); say "
               "which with 'holds: rate' or 'holds: trend'");
  // Past deaths need years before today, and the policies' terms need years after it.
  const int first = std::min(static_cast<int>(today - limits::age), base);
  const int last = std::max(static_cast<int>(today + 2 * limits::years), base);
  if (rates.empty()) refuse(raw.place, "the table has no values");
  AgeTable::Improvement improvement{rates.begin()->first, first, {}};
  double least = 1;
  double most = -1;
  for (const auto& [age, by_year] : rates) {
    if (age != improvement.first_age + std::ssize(improvement.factors) ||
        by_year.size() != rates.begin()->second.size() ||
        by_year.rbegin()->first - by_year.begin()->first >= std::ssize(by_year)) {
      refuse(raw.place,
             fmt::format(
                 "the scale has a gap at or before age {}; give every age the same run of years",
                 age));
    }
    std::vector<double>& factors = improvement.factors.emplace_back(1, 1.0);
    for (int year = first + 1; year <= last; ++year)
      factors.push_back(factors.back() * (1 - by_year.at(std::clamp(year, by_year.begin()->first,
                                                                    by_year.rbegin()->first))));
    const double at_base = factors[base - first];
    for (double& factor : factors) factor /= at_base;
    least = std::min(least, by_year.rbegin()->second);
    most = std::max(most, by_year.rbegin()->second);
  }
  files.describe(
      fmt::format("yearly rates of improvement at ages {} to {}, at last {:.3g}% to {:.3g}%",
                  rates.begin()->first, rates.rbegin()->first, 100 * least, 100 * most));
  if (most > 0.1 && keys.find("per") == nullptr)
    files.warn(
        keys["file"].place,
        fmt::format("an improvement of {:.3g}% every year is implausible; if the figures are "
                    "in percent, add 'per: 100', and if not, 'per: 1'",
                    100 * most));
  return improvement;
}

}  // namespace lifehedge::host

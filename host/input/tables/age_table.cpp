#include "host/input/tables/age_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

using Cells = std::vector<RawTable::Cell>;

[[noreturn]] void refuse_cell(const RawTable& table, const RawTable::Cell& cell,
                              std::string_view message) {
  refuse({table.place.file, cell.line, 0, {}}, message);
}

bool mentions(const std::string& text, std::string_view word) {
  return normalised(text).find(word) != std::string::npos;
}

bool is_scale(const TableFile& file) {
  return mentions(file.content, "projection_scale");
}

double force_of(const RawTable& table, const RawTable::Cell& cell) {
  const double probability = cell.value.value_or(-1);
  if (!(probability >= 0 && probability <= 1)) {
    refuse_cell(table, cell,
                fmt::format("at {} {}, {} is not a probability from 0 to 1{}",
                            table.rows == RawTable::Axis::age ? "age" : "duration", cell.row,
                            in_quotes(cell.text),
                            probability > 1 ? "; if these are survivors, add 'holds: lx'" : ""));
  }
  return probability == 1 ? AgeTable::certain : -std::log1p(-probability);
}

std::vector<double> forces_in_order(const RawTable& table, const Cells& cells) {
  const char* axis = table.rows == RawTable::Axis::age ? "age" : "duration";
  if (cells.empty()) refuse(table.place, "the table has no values");
  std::vector<double> forces;
  for (const RawTable::Cell& cell : cells) {
    // Nobody reaches the ages after a probability of 1, which publishers leave blank or repeat.
    if (!forces.empty() && forces.back() == AgeTable::certain && cell.value.value_or(1) == 1)
      continue;
    const int expected = cells[0].row + static_cast<int>(forces.size());
    if (cell.row != expected || cell.row > limits::years) {
      refuse_cell(
          table, cell,
          fmt::format("{0} {1} follows {0} {2}; give every {0} once, in order, up to {3}{4}", axis,
                      cell.row, expected - 1, limits::years,
                      cell.row < expected ? ", or choose rows with 'where: {COLUMN: VALUE}'" : ""));
    }
    forces.push_back(force_of(table, cell));
  }
  if (table.last_row >= cells[0].row + std::ssize(forces) && forces.back() != AgeTable::certain)
    refuse(table.place, fmt::format("the table should run to {} {}, but its values stop at {}",
                                    axis, table.last_row, cells.back().row));
  return forces;
}

Cells cells_of_year(const RawTable& table, const Fields& keys) {
  const Value* year = keys.find("year");
  if (table.columns != RawTable::Axis::year || table.cells.empty()) {
    if (year != nullptr) refuse(year->place, "this table is not by calendar year");
    return table.cells;
  }
  const auto [first, last] = std::ranges::minmax(table.cells, {}, &RawTable::Cell::column);
  const std::string choices =
      fmt::format("the file has the years {} to {}", first.column, last.column);
  if (year == nullptr && first.column != last.column)
    refuse(keys["file"].place, "add 'year: YEAR' beside the file's name; " + choices);
  const double wanted = year != nullptr ? number_of(*year) : first.column;
  Cells cells;
  std::ranges::copy_if(table.cells, std::back_inserter(cells),
                       [&](const RawTable::Cell& cell) { return cell.column == wanted; });
  if (cells.empty() && year != nullptr) refuse(year->place, "there is no such year; " + choices);
  return cells;
}

/// Decides what a select table's rows are. The Society of Actuaries' North American tables have a
/// row for each age at issue. Others differ, and do not say.
bool is_by_issue_age(const TableFile& file, const Fields& keys) {
  if (const Value* rows = keys.find("rows"))
    return choice_of(*rows, {"issue_age", "attained_age"}, "kind of row") == 0;
  if (file.is_published && (file.nation.empty() || mentions(file.nation, "united_states") ||
                            mentions(file.nation, "canada")))
    return true;
  refuse(keys["file"].place,
         "this select table does not say what its rows are; add 'rows: issue_age' or 'rows: "
         "attained_age' beside the file's name");
}

/// Returns the cells of the last policy year, by the age that they are for.
Cells add_select(const RawTable& raw, AgeTable& table) {
  std::map<int, std::map<int, RawTable::Cell>> rows;
  for (const RawTable::Cell& cell : raw.cells) {
    if (!rows[cell.row].emplace(cell.column, cell).second)
      refuse_cell(
          raw, cell,
          fmt::format("age {} at duration {} is repeated; keep one", cell.row, cell.column));
  }
  if (rows.empty()) refuse(raw.place, "the table has no values");
  const auto [first, last] = std::ranges::minmax(raw.cells, {}, &RawTable::Cell::column);
  if (first.column > 1 || last.column > limits::years)
    refuse(raw.place, "a select table's durations must begin at 0 or 1, and be years");
  Cells ultimate;
  for (const auto& [age, cells] : rows) {
    table.select.push_back({age, std::vector<double>(last.column - first.column + 1, NAN)});
    int next = first.column;
    for (const auto& [duration, cell] : cells) {
      if (!cell.value) continue;
      // Blanks stand only for ages outside the table, so at the ends of a row.
      if (duration != next && next != first.column)
        refuse_cell(raw, cell, fmt::format("at age {}, duration {} has no value", age, next));
      next = duration + 1;
      table.select.back().forces[duration - first.column] = force_of(raw, cell);
      if (duration == last.column)
        ultimate.emplace_back(cell).row += table.by_issue_age ? last.column - first.column : 0;
    }
  }
  return ultimate;
}

/// Returns the table that the study chooses: by its number from 1, or by words that only its
/// description has.
const RawTable& chosen_table(const TableFile& file, const Fields& keys) {
  const Value* choice = keys.find("table");
  if (file.tables.empty()) refuse(keys["file"].place, "the file holds no table");
  if (choice == nullptr && file.tables.size() == 1) return file.tables[0];
  std::vector<const RawTable*> found;
  std::string options;
  for (std::size_t n = 0; n < file.tables.size(); ++n) {
    options += fmt::format("\n  {}: {}", n + 1, printable(file.tables[n].title.substr(0, 200)));
    if (choice != nullptr &&
        (parse_number(text_of(*choice)) ? choice->text == std::to_string(n + 1)
                                        : mentions(file.tables[n].title, normalised(choice->text))))
      found.push_back(&file.tables[n]);
  }
  if (found.size() == 1) return *found[0];
  refuse(choice != nullptr ? choice->place : keys["file"].place,
         fmt::format("the file holds {} tables; choose one with 'table:' and its number, or words "
                     "that only it has:{}",
                     file.tables.size(), options));
}

}  // namespace

AgeTable age_table_from(const TableFile& file, const Fields& keys) {
  using Axis = RawTable::Axis;
  if (is_scale(file))
    refuse(keys["file"].place,
           "this is an improvement scale; name it under 'improvement', beside a table of "
           "probabilities");
  const bool is_pair = keys.find("table") == nullptr && file.tables.size() == 2 &&
                       file.tables[0].columns == Axis::duration &&
                       file.tables[1].rows == Axis::age && file.tables[1].columns == Axis::none;
  const RawTable& raw = is_pair ? file.tables[0] : chosen_table(file, keys);
  AgeTable table;
  Cells ultimate = cells_of_year(raw, keys);
  if (raw.rows == Axis::duration) {
    table.select = {{0, forces_in_order(raw, ultimate)}};
    if (ultimate[0].row > 1) refuse(raw.place, "a table by duration must begin at 0 or 1");
    table.ends_life = false;
    return table;
  }
  if (raw.columns == Axis::duration) {
    table.by_issue_age = is_by_issue_age(file, keys);
    ultimate = add_select(raw, table);
  }
  if (is_pair) ultimate = file.tables[1].cells;
  table.forces = forces_in_order(is_pair ? file.tables[1] : raw, ultimate);
  table.first_age = ultimate[0].row;
  const Value* ends = keys.find("ends_life");
  table.ends_life = ends != nullptr ? truth_of(*ends) : !mentions(file.content, "termination");
  return table;
}

AgeTable::Improvement improvement_from(const TableFile& file, const Fields& keys, double today) {
  const RawTable& raw = chosen_table(file, keys);
  if ((file.is_published && !is_scale(file)) || raw.rows != RawTable::Axis::age ||
      raw.columns == RawTable::Axis::duration || raw.cells.empty())
    refuse(keys["file"].place, "this is no improvement scale by age, or by age and year");
  const auto base = static_cast<int>(whole_number(keys["base_year"], 1800, 2400));
  std::map<int, std::map<int, double>> rates;
  for (const RawTable::Cell& cell : raw.cells) {
    const double rate = cell.value.value_or(NAN);
    if (!(std::abs(rate) < 0.5))
      refuse_cell(raw, cell,
                  fmt::format("at age {}, {} is no yearly rate of improvement; write 1% as 0.01",
                              cell.row, in_quotes(cell.text)));
    if (!rates[cell.row].emplace(cell.column, rate).second)
      refuse_cell(raw, cell, fmt::format("age {} is repeated; keep one", cell.row));
  }
  // Past deaths need years before today, and the policies' terms need years after it.
  const int first = std::min(static_cast<int>(today - limits::age), base);
  const int last = std::max(static_cast<int>(today + 2 * limits::years), base);
  AgeTable::Improvement improvement{rates.begin()->first, today - first, {}};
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
  }
  return improvement;
}

}  // namespace lifehedge::host

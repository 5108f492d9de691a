#include "host/input/tables/select_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

/// By age and then by duration.
using SelectCells = std::map<int, std::map<int, const RawTable::Cell*>>;

/// Decides what a select table's rows are. The Society of Actuaries' North American tables have a
/// row for each age at issue. Others differ, and may not say.
bool is_by_issue_age(const YearlyForces& forces) {
  if (const Value* rows = forces.keys.find("rows"))
    return choice_of(*rows, {"issue_age", "attained_age"}, "kind of row") == 0;
  const Words header(forces.table.row_header);
  if (header.has_any({"issue", "entry", "attained"})) return !header.has("attained");
  // This is q[x-t]+t, the probability at age x of a life that was selected t years ago.
  if (Words(forces.table.title).has("q x t + t")) return false;
  const TableFile& file = forces.file;
  if (file.is_published &&
      (file.nation.empty() || Words(file.nation).has_any({"united states", "canada"})))
    return true;
  refuse(forces.keys["file"].place,
         "this select table does not say what its rows are; add 'rows: issue_age' or 'rows: "
         "attained_age' beside the file's name" +
             line_with(&forces.keys.map(), "rows", "issue_age"));
}

SelectCells select_cells(const RawTable& raw) {
  SelectCells rows;
  for (const RawTable::Cell& cell : raw.cells) {
    if (cell.row.last > limits::years || cell.column.last > limits::years)
      refuse(raw.place_of(cell), "a select table's ages and durations must be years");
    for (int age = cell.row.first; age <= cell.row.last; ++age) {
      for (int duration = cell.column.first; duration <= cell.column.last; ++duration) {
        if (!rows[age].emplace(duration, &cell).second)
          refuse(raw.place_of(cell),
                 fmt::format("age {} at duration {} is repeated; keep one", age, duration));
      }
    }
  }
  return rows;
}

/// Returns the cells of one policy year, in order of the ages that they are for.
std::vector<RawTable::Cell> cells_at(const SelectCells& rows, int duration, int years_on) {
  std::vector<RawTable::Cell> cells;
  for (const auto& [age, by_duration] : rows) {
    if (const auto found = by_duration.find(duration); found != by_duration.end())
      cells.emplace_back(*found->second).row = {age + years_on, age + years_on};
  }
  return cells;
}

double survivors_at(const std::vector<RawTable::Cell>& cells, int age) {
  const auto found = std::ranges::find(cells, age, [](const auto& cell) { return cell.row.first; });
  return found != cells.end() ? found->value.value_or(0) : 0;
}

}  // namespace

std::optional<SelectPair> select_pair(const TableFile& file) {
  using Axis = RawTable::Axis;
  const std::vector<RawTable>& tables = file.tables;
  const auto is_by_age = [](const RawTable& table) {
    return table.rows == Axis::age && table.columns == Axis::none;
  };
  if (tables.size() < 2 || !is_by_age(tables.back())) return std::nullopt;
  SelectPair pair{tables[0], &tables.back()};
  if (tables.size() == 2 && tables[0].columns == Axis::duration) return pair;
  const int first = tables[0].only_duration.value_or(2);
  if (first > 1) return std::nullopt;
  pair.select.cells.clear();
  pair.select.columns = Axis::duration;
  for (int n = 0; n + 1 < std::ssize(tables); ++n) {
    if (!is_by_age(tables[n]) || tables[n].only_duration != first + n ||
        tables.back().only_duration == first + n)
      return std::nullopt;
    for (const RawTable::Cell& cell : tables[n].cells)
      pair.select.cells.emplace_back(cell).column = {first + n, first + n};
  }
  return pair;
}

void add_select_forces(const YearlyForces& forces, const RawTable* ultimate, AgeTable& table) {
  const RawTable& raw = forces.table;
  table.by_issue_age = is_by_issue_age(forces);
  const SelectCells rows = select_cells(raw);
  int first = 9999;
  int last = 0;
  for (const RawTable::Cell& cell : raw.cells) {
    first = std::min(first, cell.column.first);
    last = std::max(last, cell.column.last);
  }
  if (first > 1) refuse(raw.place, "a select table's durations must begin at 0 or 1, and be years");
  const std::vector<RawTable::Cell> ultimate_cells =
      ultimate != nullptr ? ultimate->cells
                          : cells_at(rows, last, table.by_issue_age ? last - first : 0);
  const auto survivors_after = [&](int age, int duration) {
    const int attained = age + (table.by_issue_age ? duration - first : 0) + 1;
    const auto row = rows.find(table.by_issue_age ? age : attained);
    return row != rows.end() && row->second.contains(duration + 1)
               ? row->second.at(duration + 1)->value.value_or(0)
               : survivors_at(ultimate_cells, attained);
  };
  for (const auto& [age, cells] : rows) {
    table.select.push_back({age, std::vector<double>(last - first + 1, NAN)});
    int next = first;
    for (const auto& [duration, cell] : cells) {
      if (!cell->value) continue;
      // Blanks stand only for ages outside the table, so at the ends of a row.
      if (duration != next && next != first)
        refuse(raw.place_of(*cell), fmt::format("at age {}, duration {} has no value", age, next));
      next = duration + 1;
      table.select.back().forces[duration - first] =
          forces.of_cell(*cell, survivors_after(age, duration));
    }
  }
  table.ultimate = {YearlyForces{forces.file, ultimate != nullptr ? *ultimate : raw,
                                 forces.quantity, forces.keys, forces.files}
                        .of_column(ultimate_cells)};
}

}  // namespace lifehedge::host

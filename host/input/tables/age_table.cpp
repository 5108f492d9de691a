#include "host/input/tables/age_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/input/tables/select_table.hpp"

namespace lifehedge::host {
namespace {

using Cells = std::vector<RawTable::Cell>;

/// A table's cells by the first and the last year of their column, each in order of age.
using Columns = std::map<std::pair<int, int>, Cells>;

Columns columns_of(const RawTable& table) {
  Columns columns;
  for (const RawTable::Cell& cell : table.cells)
    columns[{cell.column.first, cell.column.last}].push_back(cell);
  for (auto& [years, cells] : columns)
    std::ranges::stable_sort(cells, {}, [](const RawTable::Cell& cell) { return cell.row.first; });
  return columns;
}

std::string years_in(const Columns& columns) {
  return fmt::format("the file has the years {} to {}", columns.begin()->first.first,
                     columns.rbegin()->first.second);
}

/// Returns the column of this year or period, or else that of the one period that has the year.
Columns::const_iterator column_of_year(const Columns& columns, const Value& year) {
  const std::optional<YearRange> wanted = parse_label(text_of(year));
  if (!wanted) refuse(year.place, "expected a year or a period, as in 2020 or 2018-2020");
  auto found = columns.find({wanted->first, wanted->last});
  if (found != columns.end()) return found;
  std::vector<std::string> periods;
  for (auto column = columns.begin(); column != columns.end(); ++column) {
    const auto [first, last] = column->first;
    if (first > wanted->first || (last < wanted->last && !column->second[0].column.open_above))
      continue;
    periods.push_back(fmt::format("{}-{}", first, last));
    found = column;
  }
  if (periods.empty()) refuse(year.place, "there is no such year; " + years_in(columns));
  if (periods.size() > 1) refuse(year.place, "several periods have it; " + suggestion("", periods));
  return found;
}

/// Keeps the one column that the study reads, or all if each life reads its own. Returns whether
/// their years are those of birth.
bool choose_years(const TableFile& file, const RawTable& raw, const Fields& keys,
                  Columns& columns) {
  const Value* year = keys.find("year");
  const Value* years = keys.find("years");
  if (raw.columns != RawTable::Axis::year) {
    if (year != nullptr) refuse(year->place, "this table is not by calendar year");
    if (years != nullptr && years->text != "calendar")
      refuse(years->place, "this table has no columns of years");
    return false;
  }
  const std::initializer_list<std::string_view> generations{"birth", "cohort", "generation",
                                                            "generational"};
  const bool of_birth = years != nullptr
                            ? choice_of(*years, {"calendar", "birth"}, "kind of year") == 1
                            : Words(raw.year_header).has_any(generations);
  if (year != nullptr) {
    columns = {*column_of_year(columns, *year)};
    return false;
  }
  if (years == nullptr && !of_birth && columns.size() > 1) {
    const bool may_be_of_birth = Words(file.title + " " + file.content).has_any(generations);
    refuse(
        keys["file"].place,
        fmt::format(
            "add 'year: YEAR' beside the file's name; {}; or add {}{}", years_in(columns),
            may_be_of_birth ? "'years: birth' for each life to read its own generation"
                            : "'years: calendar' or 'years: birth' for each life to read its own",
            line_with(&keys.map(), "year", std::to_string(columns.rbegin()->first.second))));
  }
  return of_birth;
}

void add_ultimate_forces(const YearlyForces& forces, const Columns& columns, AgeTable& table) {
  const auto first_year = [](const Columns::value_type& column) {
    return column.second[0].column.open_below ? column.first.second : column.first.first;
  };
  table.first_year = first_year(*columns.begin());
  for (const Columns::value_type& column : columns) {
    if (const int expected = table.first_year + static_cast<int>(table.ultimate.size());
        first_year(column) != expected) {
      refuse(forces.table.place,
             fmt::format("the year {} follows {}; give every year once, or choose one with 'year'",
                         first_year(column), expected - 1));
    }
    const int years = columns.size() == 1 ? 1 : column.first.second + 1 - first_year(column);
    table.ultimate.insert(table.ultimate.end(), years, forces.of_column(column.second));
  }
}

/// Decides whether the table ends life, and tells the user what is surprising about its end.
void settle_end(const YearlyForces& forces, const Cells& column, AgeTable& table) {
  const Value* ends = forces.keys.find("ends_life");
  table.ends_life =
      ends != nullptr ? truth_of(*ends) : !Words(forces.file.content).has("termination");
  const AgeTable::Ultimate& rows = table.ultimate.back();
  const RawTable::Cell& last = column.back();
  const bool are_survivors = forces.quantity.kind == TableQuantity::Kind::lx;
  table.is_cut_short =
      ends == nullptr && (rows.forces.back() != AgeTable::certain || last.row.open_above ||
                          (are_survivors && last.value != 0));
  if (!table.ends_life || !table.is_cut_short) return;
  const double probability = -std::expm1(-rows.forces.back());
  if (last.row.open_above && last.row.first < 100 && probability < 0.3) {
    refuse(forces.table.place_of(last),
           fmt::format("the last row is for all ages from {}; add 'ends_life: false' beside the "
                       "file's name to use it for them, or 'ends_life: true' to end life there",
                       last.row.first));
  }
  if (!last.value && table.select.empty())
    forces.files.describe(fmt::format("no figures past age {}", rows.last_age()));
}

void check_rows(const RawTable& raw, const Fields& keys) {
  const Value* rows = keys.find("rows");
  if (rows == nullptr) return;
  choice_of(*rows, {"issue_age", "attained_age", "duration"}, "kind of row");
  if (rows->text == "issue_age" && raw.columns != RawTable::Axis::duration)
    refuse(rows->place,
           "only a select table has rows by issue age, and this one has no durations; name them "
           "with 'duration_column', or remove the key");
  if (rows->text == "duration" && raw.rows != RawTable::Axis::duration)
    refuse(rows->place,
           "this table has two axes, so its rows are ages; write issue_age or attained_age");
}

/// The first policy year is numbered 0 or 1. A table that begins later must be known to count from
/// 1, and has no figures for the years before.
std::vector<double> forces_by_duration(const YearlyForces& forces, const Cells& cells) {
  AgeTable::Ultimate years = forces.of_column(cells);
  if (years.first_age > 1 && !forces.file.is_published &&
      !Words(forces.table.row_header).has("year"))
    refuse(forces.table.place,
           "a table by duration must begin at 0 or 1, or be headed policy_year; if its rows are "
           "ages, add 'rows: attained_age'" +
               line_with(&forces.keys.map(), "rows", "attained_age"));
  // The last survivors only give the rate of the year before.
  if (forces.quantity.kind == TableQuantity::Kind::lx && years.forces.size() > 1)
    years.forces.pop_back();
  years.forces.insert(years.forces.begin(), std::max(years.first_age - 1, 0), NAN);
  return years.forces;
}

}  // namespace

AgeTable age_table_from(const TableFile& file, const Fields& keys, Files& files) {
  using Axis = RawTable::Axis;
  if (is_scale(file))
    refuse(keys["file"].place,
           "this is an improvement scale; name it under 'improvement', beside a table of "
           "probabilities");
  const std::optional<SelectPair> pair =
      keys.find("table") == nullptr ? select_pair(file) : std::nullopt;
  const RawTable& raw = pair ? pair->select : chosen_table(file, keys);
  check_rows(raw, keys);
  AgeTable table;
  Columns columns = columns_of(raw);
  table.by_year_of_birth = choose_years(file, raw, keys, columns);
  const Cells& sample = columns.rbegin()->second;
  const YearlyForces forces{file, raw, quantity_of(file, raw, sample, keys, files), keys, files};
  files.describe(forces.quantity.description());
  if (raw.rows == Axis::duration) {
    table.select = {{0, forces_by_duration(forces, sample)}};
    table.ends_life = false;
    return table;
  }
  if (raw.columns == Axis::duration) {
    add_select_forces(forces, pair ? pair->ultimate : nullptr, table);
  } else {
    add_ultimate_forces(forces, columns, table);
  }
  settle_end(forces, pair ? pair->ultimate->cells : sample, table);
  table.may_be_by_nearest_age =
      Words(file.title + " ; " + raw.title + " ; " + raw.row_header).has_any({"anb", "nearest"});
  return table;
}

}  // namespace lifehedge::host

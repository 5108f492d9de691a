#include "host/input/tables/yearly_forces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

using ColumnCells = std::vector<RawTable::Cell>;

/// What a figure says of the ages up to the next row, in the order of the key `between_ages`.
enum class BetweenAges { abridged, level, interpolate };

int step_after(const ColumnCells& cells, std::size_t n) {
  return cells[n + 1].row.first - cells[n].row.first;
}

/// Refuses a row that is repeated or left out. Steps of five or ten years are no gaps if there are
/// several, and no single years follow them. Any step will do if the study says how to fill it.
/// Returns whether there are such steps, or groups.
bool check_order(const YearlyForces& forces, const ColumnCells& cells) {
  const RawTable& table = forces.table;
  const Value* between = forces.keys.find("between_ages");
  const bool has_any_steps = between != nullptr && between->text != "abridged";
  int long_steps = 0;
  for (std::size_t n = 0; n + 1 < cells.size(); ++n)
    long_steps += step_after(cells, n) >= 4 ? 1 : 0;
  bool in_steps = false;
  bool in_groups = false;
  for (std::size_t n = 0; n + 1 < cells.size(); ++n) {
    const YearRange& row = cells[n].row;
    const int next = cells[n + 1].row.first;
    const int step = step_after(cells, n);
    const bool is_group =
        row.last > row.first && step > 0 && (next == row.last + 1 || next == row.last);
    const bool is_step = row.last == row.first && long_steps > 1 &&
                         (step == 5 || step == 10 || (step == 4 && next == 5));
    if (!(is_group || is_step || (step == 1 && !in_steps) || (has_any_steps && next > row.last)) ||
        next > limits::years) {
      refuse(table.place_of(cells[n + 1]),
             fmt::format(
                 "{0} {1} follows {0} {2}; give every {0} once, or every fifth, up to {3}{4}",
                 table.row_name(), next, row.last, limits::years,
                 step == 0 ? ", or choose rows with 'where: {COLUMN: VALUE}'"
                           : "; if a figure holds until the next row, add 'between_ages: level'" +
                                 line_with(&forces.keys.map(), "between_ages", "level")));
    }
    in_steps |= is_step;
    in_groups |= step > 1 && !row.open_below;
  }
  if (cells.back().row.last > limits::years)
    refuse(table.place_of(cells.back()),
           fmt::format("the last {} can be {} at most", table.row_name(), limits::years));
  return in_groups;
}

/// Returns how many years a row stands for. The last is as wide as its label says, or as the one
/// before it.
int width_of(const ColumnCells& cells, std::size_t n) {
  if (n + 1 < cells.size()) return step_after(cells, n);
  const YearRange& row = cells[n].row;
  if (row.open_above || n == 0) return row.last - row.first + 1;
  const YearRange& before = cells[n - 1].row;
  const int step = step_after(cells, n - 1);
  if (before.last == before.first)
    return std::max(step == 5 || step == 10 ? step : 1, row.last - row.first + 1);
  // Labels such as 60-65 and 65-70 leave out their last age.
  return std::max(row.last - row.first + (before.last == row.first ? 0 : 1), 1);
}

/// A probability on a row for five years may be for all five, or for each.
BetweenAges between_ages(const YearlyForces& forces, const ColumnCells& cells) {
  using Kind = TableQuantity::Kind;
  if (const Value* key = forces.keys.find("between_ages"))
    return static_cast<BetweenAges>(
        choice_of(*key, {"abridged", "level", "interpolate"}, "reading"));
  const RawTable& table = forces.table;
  const bool are_groups =
      std::ranges::any_of(cells, [](const auto& cell) { return cell.row.last > cell.row.first; });
  if (forces.quantity.kind == Kind::mx || (table.rows == RawTable::Axis::duration && are_groups))
    return BetweenAges::level;
  const Words words(fmt::format("{} ; {} ; {} ; {}", table.header, forces.file.title, table.title,
                                fmt::join(table.row_texts, " ; ")));
  for (std::size_t n = 0; n + 1 < cells.size(); ++n) {
    const double before = cells[n].survivors.value_or(0);
    if (step_after(cells, n) < 4 || before <= 0 || !cells[n + 1].survivors) continue;
    const double over_step = -std::log(cells[n + 1].survivors.value_or(0) / before);
    if (over_step > 0.01 && std::abs(forces.of_cell(cells[n]) / over_step - 1) < 0.1)
      return BetweenAges::abridged;
  }
  if (words.has_any({"abridged", "nqx", "npx", "n q x", "5 qx", "5 q x", "5 px", "5 x 1", "5 x 5"}))
    return BetweenAges::abridged;
  if (forces.file.is_published || words.has_any({"annual", "yearly", "one year", "1 qx"}))
    return are_groups ? BetweenAges::level : BetweenAges::interpolate;
  refuse(forces.keys["file"].place,
         "the rows are several years apart; beside the file's name add 'between_ages: abridged' if "
         "each figure is for all the years up to the next row, 'between_ages: level' if it is for "
         "each of them, or 'between_ages: interpolate' if it is for the first" +
             line_with(&forces.keys.map(), "between_ages", "abridged"));
}

/// Returns how the rows are read, and has `check` say so if they are several years apart.
BetweenAges reading_of(const YearlyForces& forces, const ColumnCells& cells) {
  const bool are_survivors = forces.quantity.kind == TableQuantity::Kind::lx;
  if (!check_order(forces, cells))
    return are_survivors ? BetweenAges::abridged : BetweenAges::level;
  const BetweenAges between = are_survivors ? BetweenAges::abridged : between_ages(forces, cells);
  constexpr std::array<std::string_view, 3> readings{
      "each figure is for all the years up to the next row",
      "each figure is for each year up to the next row", "forces between rows are interpolated"};
  forces.files.describe(std::string(readings.at(static_cast<std::size_t>(between))));
  return between;
}

/// Gompertz's law between two ages, or a straight line if one of the forces is 0.
double interpolated_force(double from, double to, double share) {
  if (to == AgeTable::certain) return from;
  return from > 0 && to > 0 ? from * std::pow(to / from, share) : from + share * (to - from);
}

}  // namespace

double YearlyForces::of_cell(const RawTable::Cell& cell, double survivors_after) const {
  using Kind = TableQuantity::Kind;
  const auto fail = [&](const std::string& cause) {
    refuse(table.place_of(cell),
           fmt::format("at {} {}, {}", table.row_name(), cell.row.first, cause));
  };
  if (!cell.value) fail("the figure is missing; only the first and the last may be");
  const double figure = quantity.figure(cell);
  double probability = figure;
  if (quantity.kind == Kind::px) probability = 1 - figure;
  if (quantity.kind == Kind::mx) probability = -std::expm1(-figure);
  if (quantity.kind == Kind::lx) {
    if (figure < 0 || survivors_after > figure)
      fail(fmt::format("the survivors go from {} to {}, but can only fall; see 'holds'", figure,
                       survivors_after));
    probability = figure == 0 ? 1 : (figure - survivors_after) / figure;
  }
  if (quantity.kind == Kind::mx && figure > 20)
    fail(in_quotes(cell.text) + " is no yearly rate; if it is per thousand, add 'per: 1000'");
  if (!(probability >= 0 && probability <= 1)) {
    fail(fmt::format("{} is not a probability from 0 to 1{}", in_quotes(cell.text),
                     figure > 1 ? "; if these are survivors, add 'holds: lx'; if central rates, "
                                  "'holds: mx'; and if they are per thousand, 'per: 1000'"
                                : ""));
  }
  return probability == 1 ? AgeTable::certain : -quantity.periods * std::log1p(-probability);
}

AgeTable::Ultimate YearlyForces::of_column(ColumnCells cells) const {
  const auto is_given = [](const RawTable::Cell& cell) { return cell.value.has_value(); };
  cells.erase(cells.begin(), std::ranges::find_if(cells, is_given));
  while (!cells.empty() && !is_given(cells.back())) cells.pop_back();
  if (cells.empty()) refuse(table.place, "the table has no values");
  const bool are_survivors = quantity.kind == TableQuantity::Kind::lx;
  const BetweenAges between = reading_of(*this, cells);
  AgeTable::Ultimate rows{cells[0].row.first, {}};
  for (std::size_t n = 0; n < cells.size(); ++n) {
    const bool is_last = n + 1 == cells.size();
    const bool was_certain = !rows.forces.empty() && rows.forces.back() == AgeTable::certain;
    if (was_certain && !cells[n].value) continue;
    if (!is_last && are_survivors) of_cell(cells[n + 1]);
    const double force = of_cell(cells[n], is_last ? 0 : cells[n + 1].value.value_or(0));
    // Nobody reaches the ages after a probability of 1, which publishers leave blank or repeat.
    if (was_certain && (force == AgeTable::certain || force == 0)) continue;
    if (was_certain && rows.last_age() + 1 != cells[n].row.first) break;
    const bool is_one_year =
        force == AgeTable::certain || (is_last && between == BetweenAges::interpolate);
    const int width = is_one_year ? 1 : width_of(cells, n);
    rows.forces.insert(rows.forces.end(), width,
                       between == BetweenAges::abridged ? force / width : force);
    for (int year = 1; between == BetweenAges::interpolate && year < width; ++year)
      rows.forces[rows.forces.size() - width + year] =
          interpolated_force(force, of_cell(cells[n + 1]), static_cast<double>(year) / width);
  }
  return rows;
}

}  // namespace lifehedge::host

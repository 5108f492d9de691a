#include "host/input/history/death_rates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/io/cell_numbers.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

struct GridCell {
  double value = 0;
  Place place;
};

using Grid = std::map<std::pair<int, int>, GridCell>;

void add_cell(const Sheet& sheet, const CellNumbers& number, const SheetRow& row,
              std::size_t column, int year, int age, Grid& grid) {
  if (is_missing(row[column])) return;
  const GridCell cell{number(row, column), sheet.place(row, column)};
  if (cell.value < 0) refuse(cell.place, fmt::format("{} is negative", cell.value));
  if (!grid.try_emplace({year, age}, cell).second)
    refuse(cell.place, fmt::format("age {}{} is repeated; keep one", age,
                                   year > 0 ? fmt::format(" in {}", year) : ""));
}

/// Whether the headers after the first are all numbers.
bool is_matrix(const Sheet& sheet) {
  return sheet.names.size() > 1 &&
         std::all_of(sheet.names.begin() + 1, sheet.names.end(), [](const std::string& cell) {
           return !cell.empty() && cell[0] >= '0' && cell[0] <= '9';
         });
}

Grid matrix_grid(const Sheet& sheet) {
  const CellNumbers number(sheet, nullptr);
  Grid grid;
  for (const SheetRow& row : sheet.rows) {
    for (std::size_t column = 1; column < sheet.names.size(); ++column) {
      const int down = number.whole(row, 0);
      const int along = number.whole(sheet.header, column);
      add_cell(sheet, number, row, column, std::max(down, along), std::min(down, along), grid);
    }
  }
  return grid;
}

/// A row for each year and age, and perhaps for each sex.
Grid long_grid(const Sheet& sheet, std::size_t column, const std::string& sex) {
  const Place header = sheet.place(sheet.header);
  const std::size_t ages = sheet.require("age", header);
  const std::optional<std::size_t> years = sheet.find("year");
  const std::optional<std::size_t> sexes = sheet.find_any({"sex", "gender"});
  const CellNumbers number(sheet, nullptr);
  std::set<std::string> seen;
  Grid grid;
  for (const SheetRow& row : sheet.rows) {
    if (sexes) seen.insert(row[*sexes]);
    if (sexes && (sex.empty() ? seen.size() > 1
                              : !normalised(row[*sexes]).starts_with(normalised(sex).substr(0, 1))))
      continue;
    add_cell(sheet, number, row, column, years ? number.whole(row, *years) : DeathRates::pooled,
             number.whole(row, ages), grid);
  }
  if (sexes && (sex.empty() ? seen.size() > 1 : grid.empty()))
    refuse(header, "choose the rows with --sex; " + suggestion("", {seen.begin(), seen.end()}));
  return grid;
}

std::size_t value_column(const Sheet& sheet, const RatesSource& source,
                         const std::vector<std::string_view>& usual) {
  if (!source.column.empty())
    return sheet.require(source.column, {source.prefix + "column", 0, 0, {}});
  if (const auto column = sheet.find_any(usual)) return *column;
  const bool by_sex = sheet.find("male") && sheet.find("female");
  if (by_sex && !source.sex.empty()) return sheet.require(source.sex, {"--sex", 0, 0, {}});
  refuse(sheet.place(sheet.header),
         fmt::format("add {} to say which column to read; {}",
                     by_sex ? "--sex" : source.prefix + "column", suggestion("", sheet.names)));
}

enum class Quantity { deaths, forces, probabilities };

Quantity quantity_of(const Sheet& sheet, const std::string& column, const RatesSource& source,
                     bool has_exposures) {
  const std::string title = normalised(sheet.title);
  if (source.holds == "q" || (source.holds.empty() && (column == "qx" || column == "q")))
    return Quantity::probabilities;
  if (source.holds == "m" || column == "mx" || column == "m" ||
      title.find("death_rates") != std::string::npos)
    return Quantity::forces;
  const bool says_deaths = column == "deaths" || title.find("deaths") != std::string::npos;
  if (!source.exposures.empty() || (says_deaths && has_exposures)) return Quantity::deaths;
  refuse(sheet.place(sheet.header),
         says_deaths ? fmt::format("these are deaths; add {}exposures FILE", source.prefix)
                     : fmt::format("add '{0}holds q' if these are probabilities of death, "
                                   "'{0}holds m' if they are central rates, or "
                                   "'{0}exposures FILE' if they are deaths",
                                   source.prefix));
}

Grid exposures_of(const Sheet& sheet, const RatesSource& source, Files& files) {
  const std::vector<std::string_view> usual{"exposure", "exposures"};
  if (source.exposures.empty()) {
    const std::optional<std::size_t> column = sheet.find_any(usual);
    return column ? long_grid(sheet, *column, source.sex) : Grid();
  }
  const Sheet other = open_sheet(files, source.exposures, source.prefix + "exposures");
  return is_matrix(other) ? matrix_grid(other)
                          : long_grid(other, value_column(other, source, usual), source.sex);
}

}  // namespace

const DeathRates::Cell& DeathRates::at(int year, int age) const {
  const auto found = cells.find({year, age});
  if (found != cells.end()) return found->second;
  if (faults.contains({year, age})) throw InputError(faults.at({year, age}));
  refuse({file, 0, 0, {}},
         fmt::format(
             "there is a gap: age {}{} has no rate; fill it in, or choose other ages or --years",
             age, year != pooled ? fmt::format(" in {}", year) : ""));
}

DeathRates read_death_rates(const RatesSource& source, Files& files) {
  const Sheet sheet = open_sheet(files, source.file, source.option);
  const std::size_t column =
      is_matrix(sheet) ? 0 : value_column(sheet, source, {"deaths", "mx", "qx", "m", "q", "rate"});
  const Grid values = is_matrix(sheet) ? matrix_grid(sheet) : long_grid(sheet, column, source.sex);
  const Grid exposures = exposures_of(sheet, source, files);
  const Quantity quantity =
      quantity_of(sheet, normalised(sheet.names[column]), source, !exposures.empty());
  DeathRates rates{sheet.file, {}, {}};
  for (const auto& [key, cell] : values) {
    if (!exposures.empty() && !exposures.contains(key)) continue;
    const double exposure = exposures.empty() ? -1 : exposures.at(key).value;
    if (quantity == Quantity::probabilities && cell.value >= 1) {
      rates.faults[key] = located(
          cell.place,
          fmt::format("a probability must be below 1, but is {}; choose other ages", cell.value));
      continue;
    }
    double force = quantity == Quantity::probabilities ? -std::log1p(-cell.value) : cell.value;
    if (quantity == Quantity::deaths) force = exposure > 0 ? force / exposure : 0;
    rates.cells[key] = {force, exposure};
  }
  if (rates.cells.empty() && !rates.faults.empty()) throw InputError(rates.faults.begin()->second);
  if (rates.cells.empty()) refuse({sheet.file, 0, 0, {}}, "it has no rate for any age and year");
  return rates;
}

}  // namespace lifehedge::host

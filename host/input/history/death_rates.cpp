#include "host/input/history/death_rates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "host/input/tables/labels.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/words.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

struct GridCell {
  double value = 0;
  Place place;
  int last_age = 0;
};

using Grid = std::map<std::pair<int, int>, GridCell>;

void add_cell(const Sheet& sheet, const CellNumbers& number, const SheetRow& row,
              std::size_t column, int year, Years ages, Grid& grid) {
  if (is_missing(row[column])) return;
  const int age = ages.first;
  const GridCell cell{number(row, column), sheet.place(row, column), ages.last};
  if (cell.value < 0) refuse(cell.place, fmt::format("{} is negative", cell.value));
  if (!grid.try_emplace({year, age}, cell).second)
    refuse(cell.place, fmt::format("age {}{} is repeated; keep one, or choose rows with --where",
                                   age, year > 0 ? fmt::format(" in {}", year) : ""));
}

/// Whether the headers after the first are all numbers.
bool is_matrix(const Sheet& sheet) {
  return sheet.names.size() > 1 &&
         std::all_of(sheet.names.begin() + 1, sheet.names.end(), [](const std::string& cell) {
           return !cell.empty() && cell[0] >= '0' && cell[0] <= '9';
         });
}

/// Reads an age, a group of ages, or a year.
Years years_in(const Sheet& sheet, const CellNumbers& number, const SheetRow& row,
               std::size_t column) {
  if (const std::optional<YearRange> label = parse_label(sheet.text(row, column)))
    return {label->first, label->last};
  return {number.whole(row, column), number.whole(row, column)};
}

Grid matrix_grid(const Sheet& sheet, const Value& keys) {
  const CellNumbers number(sheet, keys.find("decimal"));
  Grid grid;
  for (const SheetRow& row : sheet.rows) {
    for (std::size_t column = 1; column < sheet.names.size(); ++column) {
      const Years down = years_in(sheet, number, row, 0);
      const Years along = years_in(sheet, number, sheet.header, column);
      const int year =
          down.first > along.first ? number.whole(row, 0) : number.whole(sheet.header, column);
      add_cell(sheet, number, row, column, year, down.first > along.first ? along : down, grid);
    }
  }
  return grid;
}

/// Returns 'm' or 'f' for a word that is surely one of the sexes, or else 0.
char sex_named(const std::string& text) {
  const std::string word = normalised(text);
  const auto begins = [&](std::initializer_list<std::string_view> starts) {
    return std::ranges::any_of(starts,
                               [&](std::string_view start) { return word.starts_with(start); });
  };
  if (word == "f" || word == "w" || begins({"fem", "fra", "wom", "wei"})) return 'f';
  return word == "men" || begins({"mal", "man", "m\u00E4n", "maen", "masc"}) ? 'm' : 0;
}

/// Returns the label that `--sex` chooses. An M alone is the men's only beside an F or a W, as it
/// is the women's in Spanish.
std::string chosen_sex(const std::string& sex, const std::vector<std::string>& labels,
                       const Place& place) {
  if (sex.empty() && labels.size() == 1) return labels[0];
  const char wanted = normalised(sex) == "m" ? 'm' : sex_named(sex);
  const bool has_women = labels.size() == 1 || std::ranges::count(labels, 'f', sex_named) > 0;
  std::vector<std::string> found;
  for (const std::string& label : labels) {
    if (normalised(label) == normalised(sex)) return label;
    const char own = has_women && normalised(label) == "m" ? 'm' : sex_named(label);
    const bool begins_alike =
        normalised(label).starts_with(normalised(sex)) ||
        (label.size() == 1 && normalised(sex).starts_with(normalised(label)) &&
         normalised(label) != "m");
    if (!sex.empty() && (wanted != 0 ? own == wanted : begins_alike)) found.push_back(label);
  }
  if (found.size() != 1)
    refuse(place, "choose the rows with --sex and the file's own word; " + suggestion("", labels));
  return found[0];
}

/// A row for each year and age, and perhaps for each sex.
Grid long_grid(const Sheet& sheet, std::size_t column, const RatesSource& source,
               const Value& keys) {
  const Place header = sheet.place(sheet.header);
  if (!sheet.find("age"))
    refuse(
        header,
        fmt::format("there is no column 'age'; name the columns, as in {}columns year=A,age=B; {}",
                    source.options.prefix, suggestion("age", sheet.names)));
  const std::size_t ages = sheet.require("age", header);
  const std::optional<std::size_t> years = sheet.find("year");
  const std::optional<std::size_t> sexes = sheet.find_any({"sex", "gender"});
  const CellNumbers number(sheet, keys.find("decimal"));
  std::set<std::string> seen;
  for (const SheetRow& row : sexes ? std::span(sheet.rows) : std::span<const SheetRow>())
    seen.insert(row[sexes.value_or(0)]);
  const std::string sex = sexes ? chosen_sex(source.sex, {seen.begin(), seen.end()}, header) : "";
  Grid grid;
  for (const SheetRow& row : sheet.rows) {
    if (sexes && normalised(row[*sexes]) != normalised(sex)) continue;
    add_cell(sheet, number, row, column, years ? number.whole(row, *years) : DeathRates::pooled,
             years_in(sheet, number, row, ages), grid);
  }
  return grid;
}

/// Returns the groups that the labels give. Ages that go in steps of five or ten, perhaps after 0
/// and 1, are the first of their groups.
std::vector<Years> groups_in(const Grid& grid) {
  std::map<int, int> last_of;
  for (const auto& [key, cell] : grid) last_of[key.second] = cell.last_age;
  std::vector<Years> groups;
  groups.reserve(last_of.size());
  for (const auto& [first, last] : last_of) groups.push_back({first, last});
  const auto is_long = [](Years before, Years next) {
    return before.first < 5 || next.first - before.first == 5 || next.first - before.first == 10;
  };
  const bool in_steps = groups.size() > 2 && groups.back().first >= 15 &&
                        std::ranges::adjacent_find(groups, std::not_fn(is_long)) == groups.end();
  for (std::size_t n = 0; n < groups.size(); ++n) {
    if (n + 1 < groups.size() && (in_steps || groups[n].last == groups[n + 1].first))
      groups[n].last = groups[n + 1].first - 1;
    if (n + 1 == groups.size() && in_steps)
      groups[n].last = 2 * groups[n].first - groups[n - 1].first - 1;
    if (n + 1 < groups.size() && groups[n].last >= groups[n + 1].first)
      refuse(grid.begin()->second.place,
             fmt::format("the groups of ages from {} and from {} overlap; choose rows with --where",
                         groups[n].first, groups[n + 1].first));
  }
  std::erase_if(groups, [](Years group) { return group.first == group.last; });
  return groups;
}

std::size_t value_column(const Sheet& sheet, const RatesSource& source,
                         const std::vector<std::string_view>& usual) {
  if (!source.column.empty())
    return sheet.require(source.column, {source.options.prefix + "column", 0, 0, {}});
  if (const auto column = sheet.find_any(usual)) return *column;
  const bool by_sex = sheet.find("male") && sheet.find("female");
  if (by_sex && !source.sex.empty()) return sheet.require(source.sex, {"--sex", 0, 0, {}});
  refuse(sheet.place(sheet.header), fmt::format("add {} to say which column to read; {}",
                                                by_sex ? "--sex" : source.options.prefix + "column",
                                                suggestion("", sheet.names)));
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
         says_deaths ? fmt::format("these are deaths; add {}exposures FILE", source.options.prefix)
                     : fmt::format("add '{0}holds q' if these are probabilities of death, "
                                   "'{0}holds m' if they are central rates, or "
                                   "'{0}exposures FILE' if they are deaths",
                                   source.options.prefix));
}

/// Returns the options of one of two files. The name `deaths` is only for the first, and `exposure`
/// for the second.
Value keys_of(const RatesSource& source, bool of_exposures) {
  FileOptions options = source.options;
  if (of_exposures && !source.exposures_sheet.empty())
    options.keys["sheet"] = source.exposures_sheet;
  Value keys = options.as_map();
  const auto columns = std::ranges::find(keys.items, "columns", &Value::name);
  if (columns == keys.items.end() || source.exposures.empty()) return keys;
  std::erase_if(columns->items, [&](const Value& entry) {
    return entry.name.starts_with(of_exposures ? "deaths" : "exposure");
  });
  return keys;
}

Grid exposures_of(const Sheet& sheet, const RatesSource& source, Files& files) {
  const std::vector<std::string_view> usual{"exposure", "exposures"};
  const Value keys = keys_of(source, true);
  if (source.exposures.empty()) {
    const std::optional<std::size_t> column = sheet.find_any(usual);
    return column ? long_grid(sheet, *column, source, keys) : Grid();
  }
  const Sheet other =
      open_sheet(files, source.exposures, source.options.prefix + "exposures", keys);
  return is_matrix(other) ? matrix_grid(other, keys)
                          : long_grid(other, value_column(other, source, usual), source, keys);
}

}  // namespace

Years DeathRates::group_of(int age) const {
  const auto found = std::ranges::find_if(groups, [&](Years group) { return group.holds(age); });
  return found != groups.end() ? *found : Years{age, age};
}

void DeathRates::check_whole_groups(Years ages) const {
  const Years whole{group_of(ages.first).first, group_of(ages.last).last};
  if (whole != ages)
    refuse({file, 0, 0, {}},
           fmt::format("its ages are in groups, which {}-{} cuts; choose --ages {}-{}", ages.first,
                       ages.last, whole.first, whole.last));
}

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
  const Value keys = keys_of(source, false);
  const Sheet sheet = open_sheet(files, source.file, source.option, keys);
  const std::size_t column =
      is_matrix(sheet) ? 0 : value_column(sheet, source, {"deaths", "mx", "qx", "m", "q", "rate"});
  const Grid values =
      is_matrix(sheet) ? matrix_grid(sheet, keys) : long_grid(sheet, column, source, keys);
  const Grid exposures = exposures_of(sheet, source, files);
  const Quantity quantity =
      quantity_of(sheet, normalised(sheet.names[column]), source, !exposures.empty());
  DeathRates rates{sheet.file, {}, {}, groups_in(values)};
  if (!rates.groups.empty() && quantity == Quantity::probabilities)
    refuse(sheet.place(sheet.header),
           "a probability for a group of ages may be for one year or for all of them; give central "
           "rates, or deaths and exposures");
  if (!exposures.empty() && rates.groups != groups_in(exposures))
    refuse(
        sheet.place(sheet.header),
        "the deaths and the exposures have different groups of ages; give both for the same ones");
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
    const Years ages = rates.group_of(key.second);
    for (int age = ages.first; age <= ages.last; ++age)
      rates.cells[{key.first, age}] = {force, exposure / (ages.last + 1 - ages.first)};
  }
  if (rates.cells.empty() && !rates.faults.empty()) throw InputError(rates.faults.begin()->second);
  if (rates.cells.empty()) refuse({sheet.file, 0, 0, {}}, "it has no rate for any age and year");
  return rates;
}

}  // namespace lifehedge::host

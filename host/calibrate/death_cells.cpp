#include "host/calibrate/death_cells.hpp"

#include <fmt/format.h>

#include <set>

#include <cmath>
#include "host/base/place.hpp"
#include "host/calibrate/likelihood.hpp"

namespace lifehedge::host {
namespace {

/// The cells that are left out for one reason.
struct LeftOut {
  std::string_view reason;
  int count = 0;
  std::string first{};

  void add(int year, int age) {
    if (count++ == 0) first = fmt::format("age {} in {}", age, year);
  }
};

/// Returns the part of a range that the file covers, and warns if less than was asked for.
Years covered(Years asked, Years held, std::string_view option, const std::string& file,
              std::vector<std::string>& warnings) {
  const Years both{std::max(asked.first, held.first), std::min(asked.last, held.last)};
  if (both.first > both.last)
    refuse({file, 0, 0, {}},
           fmt::format("it has only {} to {}; choose other {}", held.first, held.last, option));
  if (asked.last != Years().last && (both.first != asked.first || both.last != asked.last))
    warnings.push_back(
        located({file, 0, 0, {}}, fmt::format("of {} {}-{} it has only {}-{}", option, asked.first,
                                              asked.last, both.first, both.last)));
  return both;
}

DeathCells usable_cells(MortalityModel model, const DeathRates& rates, Years ages, Years years,
                        std::vector<std::string>& warnings) {
  const Place file{rates.file, 0, 0, {}};
  if (rates.years().last == DeathRates::pooled)
    refuse(file, "it has no column year, and this model needs a history");
  if (rates.cells.begin()->second.exposure < 0)
    refuse(file,
           "this model is fitted to deaths and exposures, and there are no exposures; add "
           "--exposures FILE");
  Years held{Years().last, 0};
  for (const auto& [key, cell] : rates.cells)
    held = {std::min(held.first, key.second), std::max(held.last, key.second)};
  ages = covered(ages, held, "--ages", rates.file, warnings);
  years = covered(years, rates.years(), "--years", rates.file, warnings);

  rates.check_whole_groups(ages);

  LeftOut missing{"missing"};
  LeftOut empty{"with no exposure"};
  LeftOut excess{"with more deaths than lives"};
  DeathCells cells;
  for (int year = years.first; year <= years.last; ++year) {
    for (int age = ages.first; age <= ages.last; age = rates.group_of(age).last + 1) {
      if (!rates.cells.contains({year, age}) && !rates.faults.contains({year, age})) {
        missing.add(year, age);
        continue;
      }
      const double force = rates.at(year, age).force;
      const double exposure = rates.at(year, age).exposure * (rates.group_of(age).last + 1 - age);
      if (exposure == 0) {
        empty.add(year, age);
      } else if (model == MortalityModel::cbd && force > 2) {
        excess.add(year, age);
      } else {
        // The deaths were divided by the exposure, and a whole number should come back whole.
        const double deaths = force * exposure;
        cells.push_back(
            {year, age,
             std::abs(deaths - std::round(deaths)) < 1e-14 * deaths ? std::round(deaths) : deaths,
             exposure});
      }
    }
  }
  for (const LeftOut& out : {missing, empty, excess}) {
    if (out.count == 0) continue;
    warnings.push_back(located(
        file, out.count == 1 ? fmt::format("1 cell is left out ({}): {}", out.reason, out.first)
                             : fmt::format("{} cells are left out ({}); the first is {}", out.count,
                                           out.reason, out.first)));
  }
  return cells;
}

/// Counts the cells with deaths for each age or each year.
std::map<int, int> cells_with_deaths(const DeathCells& cells, int Calibration::Cell::*axis) {
  std::map<int, int> counts;
  for (const Calibration::Cell& cell : cells) counts[cell.*axis] += cell.deaths > 0 ? 1 : 0;
  return counts;
}

}  // namespace

DeathCells cells_to_fit(MortalityModel model, const DeathRates& rates, Years ages, Years years,
                        std::vector<std::string>& warnings) {
  using Cell = Calibration::Cell;
  const Place file{rates.file, 0, 0, {}};
  DeathCells cells = usable_cells(model, rates, ages, years, warnings);
  if (axis_of(cells, &Cell::age).size() < 2)
    refuse(file, "this model needs at least two ages with exposures; choose other --ages");

  // With fewer deaths than these, the likelihood may have no maximum.
  for (const auto& [year, count] : cells_with_deaths(cells, &Cell::year)) {
    if (count >= 2) continue;
    warnings.push_back(located(
        file, fmt::format("{} is left out, as it has deaths at fewer than two ages", year)));
    std::erase_if(cells, [&, out = year](const Cell& cell) { return cell.year == out; });
  }
  check_length(axis_of(cells, &Cell::year).size(), fewest_years, "years", rates.file);
  const auto width_of = [&](const Cell& cell) { return rates.group_of(cell.age).last - cell.age; };
  if (model == MortalityModel::cbd && std::ranges::any_of(cells, [&](const Cell& cell) {
        return width_of(cell) != width_of(cells[0]);
      }))
    refuse(file, "this model needs groups of ages that are equally wide; choose other --ages");
  if (model == MortalityModel::cbd) return cells;
  std::map<int, int> by_age = cells_with_deaths(cells, &Cell::age);
  for (int age = by_age.begin()->first; age <= by_age.rbegin()->first;
       age = rates.group_of(age).last + 1) {
    if (by_age[age] < 2)
      refuse(file, fmt::format("age {} has deaths in fewer than two years, too few for its own "
                               "parameters; choose other --ages",
                               age));
  }
  return cells;
}

std::vector<int> axis_of(const DeathCells& cells, int Calibration::Cell::*axis) {
  std::set<int> values;
  for (const Calibration::Cell& cell : cells) values.insert(cell.*axis);
  return {values.begin(), values.end()};
}

}  // namespace lifehedge::host

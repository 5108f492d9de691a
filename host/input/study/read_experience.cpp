#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/study/experience.hpp"
#include "host/input/study/readers.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

/// In the order of the column `year` or `age` if there is one, or else of the rows.
std::vector<YearsDeaths> deaths_from_file(const Value& map, Files& files) {
  const Fields fields(map, file_keys({"file", "column"}));
  const Sheet sheet = files.sheet(fields["file"], &map);
  const Value* named = fields.find("column");
  const std::size_t column =
      sheet.require(named != nullptr ? text_of(*named) : "deaths", map.place);
  const auto years = sheet.find_any({"year", "age"});
  const CellNumbers number(sheet, fields.find("decimal"));
  std::map<double, YearsDeaths> by_year;
  for (const SheetRow& row : sheet.rows) {
    const double year = years ? number(row, *years) : static_cast<double>(by_year.size());
    if (!by_year.emplace(year, YearsDeaths{number(row, column), sheet.place(row, column)}).second)
      refuse(sheet.place(row, years.value_or(0)),
             fmt::format("{:g} is repeated; keep one row for each year", year));
  }
  std::vector<YearsDeaths> deaths;
  double next = by_year.empty() ? 0 : by_year.begin()->first;
  for (const auto& [year, count] : by_year) {
    if (std::abs(year - next) > date_tolerance) {
      refuse(
          {count.place.file, count.place.line, 0, {}},
          fmt::format("there is no row for {:g}; give every year, with 0 where no one died", next));
    }
    next = year + 1;
    deaths.push_back(count);
  }
  return deaths;
}

std::vector<YearsDeaths> read_deaths(const Fields& fields, Files& files, double lives) {
  const Value& source = fields["deaths"];
  std::vector<YearsDeaths> deaths;
  if (source.kind == Value::Kind::map) {
    deaths = deaths_from_file(source, files);
  } else {
    for (const Value& item : items_of(source)) deaths.push_back({number_of(item), item.place});
  }
  for (const auto& [count, place] : deaths) {
    if (count < 0 || count != std::floor(count))
      refuse(place, fmt::format("deaths must be a whole number from 0 up, but are {}", count));
    if (count > lives)
      refuse(place, fmt::format("{} deaths are more than the {} lives that are left in that year",
                                count, lives));
    lives -= count;
  }
  return deaths;
}

/// Returns the transition that the deaths are of: the one into the state `to`, or else the one out
/// of the first state that reads the hidden factor.
const Transition& transition_seen(const Value& map, const Value* to, const Study& study) {
  std::vector<const Transition*> found;
  std::vector<std::string> names;
  for (const Transition& transition : study.transitions) {
    if (transition.from != 0 ||
        (transition.intensity.tree->uses.variables & study.hidden_variables()) == 0)
      continue;
    found.push_back(&transition);
    names.push_back(study.states[transition.to]);
  }
  if (found.empty()) {
    refuse(map.place, fmt::format("deaths can tell only of a factor with 'observed: false' in the "
                                  "intensity of a transition "
                                  "from {}, and there is none",
                                  in_quotes(study.states[0])));
  }
  if (to != nullptr) return *found[choice_of(*to, names, "state")];
  if (found.size() > 1) {
    refuse(map.place, fmt::format("several transitions depend on the hidden factor; say which "
                                  "these counts are of, as in 'to: {}'",
                                  printable(names[0])));
  }
  return *found[0];
}

}  // namespace

void read_experience(const Value& map, Files& files, Study& study) {
  const Fields fields(map, {"lives", "age", "deaths", "to"});
  Experience experience;
  experience.intensity = in_force(study, transition_seen(map, fields.find("to"), study).intensity);
  const Node& intensity = *experience.intensity.tree;
  if (intensity.uses.columns || intensity.uses.duration) {
    refuse(map.place, fmt::format("its lives have no columns and no duration, which {} reads",
                                  in_quotes(experience.intensity.text)));
  }
  experience.lives = whole_number(fields["lives"], 1, limits::lives);
  experience.deaths = read_deaths(fields, files, experience.lives);
  const auto years = static_cast<double>(experience.deaths.size());
  const double age = number_between(fields["age"], 0, limits::age);
  if (age + years > limits::age) {
    refuse(fields["deaths"].place,
           fmt::format("{} years from age {} go past the limit of {}", years, age, limits::age));
  }

  for (const double at : {age, age + years - date_tolerance})
    check_covered({at, 0, {}}, experience.intensity, fields["age"].place);
  experience.age_today = age + years;
  learn_from(experience, study);
  double deaths = 0;
  for (const YearsDeaths& year : experience.deaths) deaths += year.count;
  study.experience = fmt::format("{} deaths in {} years, of {} lives from age {:g}", deaths, years,
                                 experience.lives, age);
}

}  // namespace lifehedge::host

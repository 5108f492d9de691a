#include "host/projection/end_of_life.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

bool dies_by(const Study& study, const Transition& transition, const AgeTable* table) {
  std::vector<const AgeTable*> tables;
  collect_tables(*transition.intensity.tree, tables);
  return transition.to >= study.transient_states &&
         std::ranges::find(tables, table) != tables.end();
}

}  // namespace

std::optional<TableEnd> table_end(const Study& study) {
  const std::vector<const AgeTable*> tables = life_tables(study);
  if (tables.empty()) return std::nullopt;
  const auto last_age = [](const AgeTable* table) { return table->ultimate.back().last_age(); };
  TableEnd end{*std::ranges::min_element(tables, {}, last_age), {}};
  const auto deadly = [&](const Transition& t) { return dies_by(study, t, end.table); };
  end.destinations.assign(study.transient_states,
                          std::ranges::find_if(study.transitions, deadly)->to);
  for (int state = 0; state < study.transient_states; ++state) {
    const auto own = std::ranges::find_if(
        study.transitions, [&](const Transition& t) { return t.from == state && deadly(t); });
    if (own != study.transitions.end()) end.destinations[state] = own->to;
  }
  return end;
}

EndOfLife end_by(const Study& study, const CentralPath& central_path, const AgeTable& table,
                 const Life& life) {
  const double covered = table.years_covered(life);
  const double time = table.time_of_certainty(life).value_or(covered);
  if (time >= covered) return {covered, false, {}};
  // The study may have capped the table, as in min(table, 0.5).
  const double just_after = time + date_tolerance;
  const std::vector<double> variables =
      central_path.at(std::min(just_after, central_path.knots().back()));
  const bool certain = std::ranges::any_of(study.transitions, [&](const Transition& t) {
    return dies_by(study, t, &table) &&
           evaluate(*t.intensity.tree, just_after, life, variables) > std::sqrt(AgeTable::certain);
  });
  return {certain ? time : covered, certain, {}};
}

std::optional<EndOfLife> end_of_life(const Study& study, const CentralPath& central_path,
                                     const Life& life) {
  const std::optional<TableEnd> end = table_end(study);
  const std::vector<const AgeTable*> tables = life_tables(study, &life);
  if (!end || tables.empty()) return std::nullopt;
  EndOfLife found{limits::years + limits::age, false, {}};
  for (const AgeTable* table : tables) {
    const EndOfLife own = end_by(study, central_path, *table, life);
    if (own.time < found.time) found = own;
  }
  found.destinations = end->destinations;
  return found;
}

}  // namespace lifehedge::host

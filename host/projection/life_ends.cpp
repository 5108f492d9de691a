#include "host/projection/life_ends.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

/// Everyone dies by the table of deaths that has the lowest last age.
std::vector<int> destinations_of_deaths(const Study& study) {
  const std::vector<const AgeTable*> tables = life_tables(study);
  if (tables.empty()) return {};
  const auto last_age = [](const AgeTable* table) { return table->ultimate.back().last_age(); };
  const AgeTable* shortest = *std::ranges::min_element(tables, {}, last_age);
  const auto deadly = [&](const Transition& t) { return dies_by(study, t, shortest); };
  std::vector<int> destinations(study.transient_states,
                                std::ranges::find_if(study.transitions, deadly)->to);
  for (int state = 0; state < study.transient_states; ++state) {
    const auto own = std::ranges::find_if(
        study.transitions, [&](const Transition& t) { return t.from == state && deadly(t); });
    if (own != study.transitions.end()) destinations[state] = own->to;
  }
  return destinations;
}

/// Returns when one table ends a life, without the rule.
EndOfLife end_by(const Study& study, const CentralPath& central_path, const AgeTable& table,
                 const Life& life) {
  const double covered = table.years_covered(life);
  const double time = table.time_of_certainty(life).value_or(covered);
  if (time >= covered) return {covered, false, 0, {}};
  // The study may have capped the table, as in min(table, 0.5).
  const double just_after = time + date_tolerance;
  const std::vector<double> variables =
      central_path.at(std::min(just_after, central_path.knots().back()));
  const bool certain = std::ranges::any_of(study.transitions, [&](const Transition& t) {
    return dies_by(study, t, &table) &&
           evaluate(*t.intensity.tree, just_after, life, variables) > std::sqrt(AgeTable::certain);
  });
  return {certain ? time : covered, certain, 0, {}};
}

}  // namespace

LifeEnds::LifeEnds(const Study& study) : study_(study), deaths_(destinations_of_deaths(study)) {
  if (!has_several_lives(study)) {
    if (!deaths_.empty()) rules_ = {deaths_};
    return;
  }
  tables_ = life_tables(study);
  for (const AgeTable* table : tables_) {
    std::vector<int>& destinations = rules_.emplace_back(study.transient_states);
    std::iota(destinations.begin(), destinations.end(), 0);
    for (const Transition& transition : study.transitions) {
      std::vector<const AgeTable*> read;
      collect_tables(*transition.intensity.tree, read);
      if (destinations[transition.from] == transition.from && std::ranges::count(read, table) > 0)
        destinations[transition.from] = transition.to;
    }
  }
}

std::optional<EndOfLife> LifeEnds::first(const CentralPath& central_path, const Life& life) const {
  std::optional<EndOfLife> found;
  if (deaths_.empty()) return found;
  for (const AgeTable* table : life_tables(study_, &life)) {
    const EndOfLife own = end_by(study_, central_path, *table, life);
    if (!found || own.time < found->time) found = {own.time, own.after_payments, 0, deaths_};
  }
  return found;
}

std::vector<EndOfLife> LifeEnds::of(const CentralPath& central_path, const ModelPoint& point,
                                    const Life& life) const {
  std::vector<EndOfLife> ends;
  if (tables_.empty()) {
    if (const std::optional<EndOfLife> end = first(central_path, life)) ends.push_back(*end);
  } else {
    for (const AgeTable* table : life_tables(study_, &life)) {
      EndOfLife& end = ends.emplace_back(end_by(study_, central_path, *table, life));
      end.rule = static_cast<int>(std::ranges::find(tables_, table) - tables_.begin());
      end.destinations = rules_[end.rule];
    }
  }
  std::erase_if(ends, [&](const EndOfLife& end) {
    return end.time > point.term + (end.after_payments ? -date_tolerance : date_tolerance);
  });
  std::ranges::sort(ends, {}, &EndOfLife::time);
  return ends;
}

}  // namespace lifehedge::host

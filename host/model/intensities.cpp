#include "host/model/intensities.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {

Formula sum_of_intensities(const Study& study, const std::vector<int>& transitions) {
  Formula sum{make_number(0), {}, study.transitions[0].intensity.place};
  for (const int t : transitions) {
    const Formula& intensity = study.transitions[t].intensity;
    const Expression floored = study.is_random(intensity.tree)
                                   ? intensity.tree
                                   : make_operation(Op::maximum, {intensity.tree, make_number(0)});
    sum = sum.text.empty() ? Formula{floored, intensity.text, intensity.place}
                           : Formula{make_operation(Op::add, {sum.tree, floored}),
                                     sum.text + " + " + intensity.text, sum.place};
  }
  return sum;
}

Formula total_intensity(const Study& study) {
  std::vector<int> all(study.transitions.size());
  std::iota(all.begin(), all.end(), 0);
  return sum_of_intensities(study, all);
}

std::vector<const AgeTable*> life_tables(const Study& study, const Life* life) {
  std::vector<const AgeTable*> tables;
  for (const Transition& transition : study.transitions) {
    if (transition.to >= study.transient_states)
      collect_tables(*transition.intensity.tree, tables, life);
  }
  std::erase_if(tables, [](const AgeTable* table) { return !table->ends_life; });
  return tables;
}

bool has_several_lives(const Study& study) {
  return study.transient_states > 1 &&
         std::ranges::any_of(life_tables(study),
                             [](const AgeTable* table) { return table->age != nullptr; });
}

double years_to_end(const Study& study, const std::vector<const AgeTable*>& tables,
                    const Life& life) {
  const bool takes_last = tables.size() > 1 && has_several_lives(study);
  double years = tables[0]->years_covered(life);
  for (std::size_t n = 1; n < tables.size(); ++n) {
    const double own = tables[n]->years_covered(life);
    years = takes_last ? std::max(years, own) : std::min(years, own);
  }
  return years;
}

void hold_until_issue(Study& study) {
  study.has_future_policies = true;
  const Expression wait = make_symbol(Node::Kind::column, size_of(study.columns));
  study.columns.emplace_back("years until issue");
  study.labels.emplace_back();
  for (ModelPoint& point : study.portfolio) point.columns.push_back(point.years_until_issue());
  const Expression is_waiting = make_operation(Op::less, {make_symbol(Node::Kind::time), wait});
  for (Transition& transition : study.transitions) {
    Expression& intensity = transition.intensity.tree;
    intensity = make_operation(Op::choose, {is_waiting, make_number(0), intensity});
  }
}

Formula in_force(const Study& study, Formula intensity) {
  if (study.has_future_policies) intensity.tree = Expression(intensity.tree->operands[2]);
  return intensity;
}

}  // namespace lifehedge::host

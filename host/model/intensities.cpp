#include "host/model/intensities.hpp"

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

}  // namespace lifehedge::host

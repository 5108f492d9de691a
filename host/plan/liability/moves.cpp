#include "host/plan/liability/moves.hpp"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "host/projection/life_ends.hpp"

namespace lifehedge::host {
namespace {

/// For each state, the first transition of a shortest way there from `from`; -1 if there is none.
std::vector<int> first_transitions(const Study& study, int from) {
  std::vector<int> first(study.states.size(), -1);
  std::vector<int> queue{from};
  for (std::size_t n = 0; n < queue.size(); ++n) {
    for (int t = 0; t < size_of(study.transitions); ++t) {
      const Transition& transition = study.transitions[t];
      if (transition.from != queue[n] || transition.to == from || first[transition.to] >= 0)
        continue;
      first[transition.to] = n == 0 ? t : first[queue[n]];
      queue.push_back(transition.to);
    }
  }
  return first;
}

}  // namespace

LiabilityRecords plan_moves(const Study& study) {
  LiabilityRecords records;
  for (const Transition& transition : study.transitions) {
    records.transitions.push_back({transition.from, transition.to, size_of(records.transitions)});
    records.reenters |= transition.to < study.live_states;
  }
  const std::vector<int> deaths = LifeEnds(study).deaths();
  for (int from = 0; from < study.transient_states; ++from) {
    std::vector<int> first = first_transitions(study, from);
    if (!deaths.empty() && first[deaths[from]] < 0) {
      first[deaths[from]] = std::ranges::max(first);
      records.reenters = true;
    }
    for (int to = 0; to < size_of(study.states); ++to) {
      if (first[to] >= 0) records.moves.push_back({from, to, first[to]});
    }
  }
  return records;
}

}  // namespace lifehedge::host

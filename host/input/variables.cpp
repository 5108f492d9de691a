#include <bit>

#include "host/input/study.hpp"

namespace lifehedge::host {

std::vector<int> members_of(Variables variables) {
  std::vector<int> members;
  for (; variables != 0; variables &= variables - 1) members.push_back(std::countr_zero(variables));
  return members;
}

Variables set_of(const std::vector<int>& members) {
  Variables set = 0;
  for (const int v : members) set |= only(v);
  return set;
}

Variables with_causes(const Study& study, Variables variables) {
  for (std::size_t i = 0; i < study.indices.size(); ++i) {
    if ((variables & only(study.index_variable(i))) != 0) {
      variables |= study.indices[i].intensity.tree->uses.variables;
    }
  }
  for (std::size_t round = 0; round < study.factors.size(); ++round) {
    for (std::size_t f = 0; f < study.factors.size(); ++f) {
      if ((variables & only(study.factor_variable(f))) != 0 && study.factors[f].speed != 0) {
        variables |= study.factors[f].level.tree->uses.variables;
      }
    }
  }
  return variables & study.random;
}

}  // namespace lifehedge::host

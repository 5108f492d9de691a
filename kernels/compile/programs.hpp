#pragma once

#include <set>

#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// Returns the programs that a pass runs.
inline std::set<int> programs_of(const Plan& plan, Pass pass) {
  std::set<int> programs;
  if (plan.policies.in_parts) {
    // Such a plan has only the programs of a valuation, and any part may need any of them.
    for (std::size_t p = 0; p < plan.policies.programs.size(); ++p) {
      if (plan.policies.programs[p].is_adjoint == (pass == Pass::sensitivities))
        programs.insert(static_cast<int>(p));
    }
    return programs;
  }
  for (const PolicyPool& pool : plan.policies.pools) {
    for (const PolicyGroup& group : span_of(plan.policies.groups)[pool.groups]) {
      for (const Policy& policy : span_of(plan.policies.policies)[group.policies])
        programs.insert(program_of(pool, policy, pass));
    }
  }
  return programs;
}

}  // namespace lifehedge::kernels

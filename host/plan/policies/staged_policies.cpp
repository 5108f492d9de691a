#include "host/plan/policies/staged_policies.hpp"

#include <algorithm>

#include "host/base/vectors.hpp"

namespace lifehedge::host {

void append_policies(kernels::PolicyList<kernels::Vector>& list,
                     const kernels::PolicyList<kernels::Vector>& more) {
  const int numbers = append(list.numbers, more.numbers).first;
  const int stages = append(list.stages, more.stages).first;
  for (kernels::Policy policy : more.policies) {
    policy.numbers += numbers;
    policy.stages.first += stages;
    list.policies.push_back(policy);
  }
}

int tape_of(const kernels::PolicyPart<kernels::Vector>& plan,
            const kernels::PolicyList<kernels::Vector>& list) {
  if (plan.sums.derivatives == 0) return 0;
  int most = 0;
  for (const kernels::PolicyPool& pool : list.pools) {
    const int first_block = plan.programs[pool.adjoint].blocks.first;
    for (const kernels::PolicyGroup& group : kernels::span_of(list.groups)[pool.groups]) {
      for (const kernels::Policy& policy : kernels::span_of(list.policies)[group.policies]) {
        int stored = 0;
        for (const kernels::PolicyStage& stage : kernels::span_of(list.stages)[policy.stages])
          stored += stage.steps.count * plan.blocks[first_block + stage.block].uniforms;
        most = std::max(most, stored);
      }
    }
  }
  return most;
}

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/plan/plan.hpp"
#include "host/plan/policies/policy_book.hpp"

// The stages that a hedge adds to the plan of a book that is run policy by policy.

namespace lifehedge::host {

/// A product's programs, by their numbers; -1 for one that is not needed.
struct ProgramNumbers {
  int value = -1;
  int fit = -1;
  int single = -1;
  int binomial = -1;
  int adjoint = -1;
};

inline bool is_single_life(const Study& study, const ModelPoint& point) {
  return point.count == 1 && study.live_states == 1;
}

/// Refuses a hedge that no book of policies can have.
void check_hedge(const Study& study, const FittedModel* fitted);

/// A hedge holds all its policies at once, with about this many numbers and stages.
void refuse_if_too_large(const Study& study, double numbers);

/// It comes before any program.
void lay_out_step_sums(PolicyBook& book, Task task, const NetworkNumbers& networks);

/// Gives each policy its replay and its uniforms, and returns the most that a group needs.
int assign_uniforms(const Study& study, const std::vector<int>& order,
                    const std::vector<ProgramNumbers>& programs,
                    kernels::PolicyPart<kernels::Vector>& part);

/// Plans the regressions and the hedgers of the book's pools, and finishes the flat plan.
void finish_hedge(PolicyBook& book, Task task, int group_uniforms, const FittedModel* fitted,
                  Plan& plan, Warnings& warnings);

}  // namespace lifehedge::host

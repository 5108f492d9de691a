#pragma once

#include <functional>
#include <vector>

#include "host/plan/policies/policy_market.hpp"
#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/cpu/tile.hpp"

namespace lifehedge::host {

/// Runs policies on one path, on the host and in double, with the kernels' own interpreter.
class PolicyRunner {
 public:
  explicit PolicyRunner(const kernels::Plan& plan);

  /// Takes the central path: assets earn the riskless rate, and factors are at their means. An
  /// option keeps the delta that it has today.
  void take_central_path(const Projection& projection, const PolicyMarket& market);
  /// Takes the path of this number in a pass, over its first steps.
  void take_path(const kernels::Settings& settings, std::uint64_t path, int steps);

  /// Takes the policies of a list, which must outlive their runs, in the place of the plan's.
  void take_policies(const kernels::PolicyList<kernels::Vector>& list);

  /// Takes other numbers for the policies, which must outlive their runs.
  void take_numbers(const std::vector<double>& numbers) {
    plan_.policies.numbers = kernels::span_of(numbers);
  }

  /// Runs a policy. `after_block` is given each block that has run, and stops the policy by
  /// returning false.
  void run(int program, const kernels::Policy& policy,
           const std::function<bool(int)>& after_block = {});
  /// Runs a policy in a hedge until it has been described in this many first steps.
  void run_steps(int program, const kernels::Policy& policy, int steps);
  /// Adds the features of those steps to the sums.
  void add_features(int product, int steps);

  double column(int date, int index) const {
    return scratch_[plan_.policies.rows.market_scratch + date * plan_.policies.columns.size +
                    index];
  }
  double& sum(int index) { return scratch_[index]; }
  double& register_at(int index) { return scratch_[plan_.policies.rows.register_scratch + index]; }

 private:
  using Tile = kernels::CpuTile<kernels::ScalarLanes<double>>;

  kernels::PlanView<double> plan_;
  std::vector<double> rows_;
  std::vector<double> scratch_;
  std::vector<double> fault_counters_;
};

}  // namespace lifehedge::host

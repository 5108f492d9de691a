#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "host/base/progress.hpp"
#include "host/plan/hedging/closed_forms.hpp"
#include "host/plan/liability/partitions.hpp"
#include "host/plan/policies/kernel_choice.hpp"
#include "host/plan/policies/policy_pools.hpp"
#include "host/plan/policies/staged_policies.hpp"
#include "host/projection/policy_dates.hpp"
#include "kernels/plan.hpp"

namespace lifehedge::host {

enum class Task {
  value,
  hedge,
  outline,  ///< Prices the instruments and finds the exact values, but has no passes to run.

  sensitivities,  ///< A valuation policy by policy, with the study's `derivatives_of`.
  shifts,         ///< A valuation policy by policy, whose grid suits a second derivative.
  sources,        ///< A hedge policy by policy, whose one pass is the split of its risk by source.
};

/// A pool on the central path, today or at a whole year, with all its lives in one live state.
struct CentralPool {
  int pool = 0;
  int date = 0;
  int state = 0;
  double share = 0;                ///< The share of the pool that is expected in that state.
  std::vector<double> regressors;  ///< Without the instruments' returns.
};

/// The lives that an endowment is on, today.
struct EndowedLives {
  int instrument = 0;
  int pool = 0;
  double share = 0;  ///< Of their pool.
  double death_costs = 0;
};

/// How the policies of a book that is run in parts are made.
struct PolicyStager {
  /// Stages some consecutive policies of the plan. It may be called on several threads at once.
  std::function<StagedPolicies(kernels::Range, SpotShift)> stage;
  SpotShift shift{};
  double numbers_each = 0;  ///< The numbers and stages of a policy, estimated from a sample.
};

struct LearntBook;

/// The flat arrays that kernels read, and what the host needs to interpret their totals. A plan
/// points into its study, and does not change once it is made.
struct Plan {
  const Study* study = nullptr;
  kernels::Plan flat;
  std::vector<double> dates;
  std::vector<std::vector<double>> central_path;  ///< Every variable at each date.
  std::vector<FaultCounter> fault_counters;
  std::vector<int> variable_rows;  ///< The state row of each variable that is simulated, or -1.
  std::vector<std::string> warnings;

  // The market.
  std::vector<PricedInstrument> instruments;
  std::vector<std::string> instrument_notes;
  std::vector<std::vector<double>>
      covariances;  ///< Of their returns in each step, on the central path.

  // The liability.
  KernelChoice kernel;
  int cohorts = 0;
  int contracts = 0;
  BookValues values;
  std::vector<Placement> placements;
  /// For a valuation, by product and slot: where a policy's numbers have its value today.
  std::vector<std::map<int, int>> opening_numbers;
  PolicyStager stager;  ///< Used if `flat.policies.in_parts`.
  double gross_value = 0;
  const Formula* largest_amount = nullptr;

  // The basis.
  std::shared_ptr<const LearntBook> learnt;  ///< In a hedge of policies.
  std::vector<Prior> priors;
  std::vector<double> deltas;
  std::vector<CentralPool> central_pools;
  std::vector<LognormalProxy> lognormal_proxies;  ///< By pool. Kept only for `replay_under`.

  // The hedgers.
  std::vector<HedgeUniverse> universes;
  std::vector<HedgeUniverse> traded;
  std::vector<int> sources;
  std::vector<EndowedLives> endowed_lives;
};

/// A study, and the plan on which its hedge was fitted.
struct FittedModel {
  const Study& study;
  const Plan& plan;
};

struct PlanOptions {
  /// Receives the share of the cohorts that is done, then that of the proxy reserves.
  Progress progress{};
  ClosedFormStage closed_forms{};  ///< Needed to hedge a study that has a `closed_form` strategy.
  /// For model risk. The plan then has that model's regressors, so that its strategies run on it.
  const FittedModel* fitted = nullptr;
  const OwnBlocks* blocks = nullptr;  ///< For a valuation on own paths.
  /// For the sources of a hedge of policies: the plan whose learning it shares.
  const Plan* hedge = nullptr;
  bool learns = true;  ///< A plan that will not be run needs no networks.
};

/// Plans the study for the kernel that `choose_kernel` picks. If cohorts turn out to be too many,
/// it is planned policy by policy.
Plan make_plan(const Study& study, Task task, const PlanOptions& options = {});

}  // namespace lifehedge::host

#pragma once

#include <map>
#include <memory>
#include <vector>

#include "host/plan/policies/policy_features.hpp"
#include "host/plan/policies/policy_lives.hpp"
#include "host/plan/policies/product_flows.hpp"

namespace lifehedge::host {

/// What is worked out once for a product, and shared by its programs. Inputs point into it.
struct ProductModel {
  const Product& product;
  Blocks blocks;
  std::vector<Flow> flows;  ///< The intensities, and then the payments through time.
  ProductInputs inputs;
  std::unique_ptr<const PolicyFeatures> features{};  ///< In a hedge.
};

/// The sums that count faults: for each transition, one for a negative intensity, and then one for
/// a step that is too long for the intensities.
inline int coarse_step_counter(const Study& study) {
  return size_of(study.transitions);
}

/// A piece is split until no more than this intensity can accumulate in it. The scheme's relative
/// error in a probability of staying is then under 1e-6.
constexpr double most_hazard_in_piece = 0.07;
/// Stands for a certain transition.
constexpr double certain_hazard = 1e4;

/// Returns the transitions whose intensities read a hidden factor.
std::vector<int> hidden_transitions(const Study& study);

/// What the trials of `kernels::StepSums` differ in.
enum class TrialKind { none, by_state, by_source };

struct ProgramOptions {
  bool hedges = false;  ///< It describes the policy, and sums its payments, by step.
  LifeSampling sampling = LifeSampling::none;
  bool is_watched = false;                   ///< It keeps all that `Watches` lists up to date.
  const Derivatives* derivatives = nullptr;  ///< If it is set, the program has reverse blocks.
  TrialKind trials = TrialKind::none;
  bool is_weighted = false;  ///< Its policies make up samples of the book.
};

inline ProgramOptions fit_options(const Study& study) {
  return {.hedges = true, .trials = study.live_states > 1 ? TrialKind::by_state : TrialKind::none};
}

/// The registers that explain a policy.
struct Watches {
  std::map<int, CarriedRegister> own;        ///< By slot, with the names that events work out.
  std::map<int, CarriedRegister> variables;  ///< By the study's variable.
  CarriedRegister accrual;
  std::vector<CarriedRegister> lives;
  /// The expected payments so far: by each payment, and then by each event.
  std::vector<CarriedRegister> paid;
  CarriedRegister present_value;
  /// For each block: the formulas that it evaluates, in order.
  std::vector<std::vector<std::pair<const Formula*, CarriedRegister>>> formulas;
};

struct ProductProgram {
  BuiltProgram built;
  Watches watches;
};

/// Writes all the blocks of a product, and adds the inputs that they need to its model.
ProductProgram write_program(const ProgramContext& context, const ProgramOptions& options,
                             ProductModel& model, SharedInputs& shared);

}  // namespace lifehedge::host

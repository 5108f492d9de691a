#pragma once

#include <vector>

#include "host/plan/policies/policy_state.hpp"

namespace lifehedge::host {

/// How a replay samples a policy's lives.
enum class LifeSampling {
  none,
  single,    ///< One life in one live state, which lasts while its probability exceeds a uniform.
  binomial,  ///< Binomial draws for each transition and piece.
};

/// What some lives did over a piece.
struct LifeMoves {
  std::vector<Term> moved;      ///< For each transition.
  std::vector<Term> exposure;   ///< For each live state: its mean number of lives.
  std::vector<Term> arrived{};  ///< For each state: the lives whose first move was into it.
};

/// What a policy's lives did over a piece.
struct PolicyMoves {
  std::vector<LifeMoves> of_set;  ///< For each set of lives, as `kernels::StepSums` orders them.
  // For each transition: the number of sampled lives that made it, and the mean of that number.
  std::vector<Term> counted{};
  std::vector<Term> mean_counted{};
};

/// Writes the part of a program that keeps a policy's expected lives, and any sampled ones.
///
/// Over a piece, lives stay in a state with probability `T(-x)`, where x is the sum of the
/// integrated intensities out of it and T is the exponential's Taylor polynomial of degree three.
/// If x has no known bound, it is `1 / T(x)`, of degree four. Those who arrive in a state are
/// exposed to its own transitions for the rest of the piece.
///
/// Once a replay has branched, sampled lives move by their expectations, which takes their noise
/// out of the avoidable risk.
class PolicyLives {
 public:
  /// `sets` is the number of sets of lives, if they are sampled.
  PolicyLives(const Study& study, LifeSampling sampling, int sets, bool watched, PolicyState& state,
              ProgramBuilder& builder, InputReader& inputs);

  void open();
  void reweigh(Term weight);
  /// Notes the sampled lives at the start of a step of the grid.
  void begin_step();
  /// Moves the lives, given each transition's integrated intensity.
  PolicyMoves advance(const std::vector<Term>& hazards, bool are_small);

  /// Moves all the lives of each transient state to its destination.
  void end(const std::vector<int>& destinations);

  Term expected(int state) { return builder_.get(expected_[state]); }
  void set_expected(int state, Term lives) { builder_.set(expected_[state], lives); }
  /// The lives of each set in a live state, all in the units of the expected ones.
  std::vector<Term> in(int state);
  Term whole_lives(int state) { return builder_.get(sampled_[state]); }
  std::vector<Term> whole_lives() { return terms_of(sampled_); }
  const std::vector<CarriedRegister>& registers() const { return expected_; }

 private:
  /// How long lives stay in one state over the piece, as shares of it.
  struct Stay {
    Term exit;              ///< The sum of the integrated intensities.
    Term staying;           ///< The probability of staying throughout.
    Term present;           ///< The mean time of those who are there at first.
    Term arriving;          ///< The mean time of those who arrive.
    bool is_small = false;  ///< So few leave that they can be subtracted without loss.
  };

  Term unit();
  static Stay stay_under(Term exit, bool is_small);
  LifeMoves mean_moves(const std::vector<Term>& lives, const std::vector<Term>& hazards,
                       const std::vector<Stay>& stays);
  /// Moves some lives by their expectations.
  LifeMoves advance_by_mean(const std::vector<CarriedRegister>& lives,
                            const std::vector<Term>& hazards, const std::vector<Stay>& stays);
  /// Moves the lives that a transition's surprises have added, and adds this one.
  LifeMoves advance_difference(int transition, Term surprise, const std::vector<Term>& hazards,
                               const std::vector<Stay>& stays);
  std::vector<Term> terms_of(const std::vector<CarriedRegister>& lives);
  std::vector<Term> sample_single(const LifeMoves& expected, const std::vector<Term>& hazards,
                                  const Stay& stay);
  std::vector<Term> draw_moves(std::vector<Term> lives, const std::vector<Term>& hazards,
                               const std::vector<Stay>& stays, bool arriving);
  std::vector<Term> arrivals_of(const std::vector<Term>& moved);
  /// Returns the moves in whole lives.
  LifeMoves advance_sampled(const std::vector<Term>& hazards, const std::vector<Stay>& stays,
                            const LifeMoves& expected);

  const Study& study_;
  LifeSampling sampling_;
  PolicyState& state_;
  ProgramBuilder& builder_;
  InputReader& inputs_;
  std::vector<CarriedRegister> expected_;  ///< For each state.
  std::vector<CarriedRegister> sampled_;   ///< For each live state, in whole lives.
  /// For each transition but the last, and each live state: its part of sampled less expected
  /// lives.
  std::vector<std::vector<CarriedRegister>> differences_;
  /// With a pure endowment: the sampled lives at the start of the step, moved on by their means.
  /// Its return needs the survivors that are expected then, and not those of each piece in turn.
  std::vector<CarriedRegister> forecast_;
  CarriedRegister lifetime_;
};

}  // namespace lifehedge::host

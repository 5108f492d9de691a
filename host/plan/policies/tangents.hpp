#pragma once

#include <vector>

#include "host/plan/policies/derivatives.hpp"
#include "host/plan/policies/policy_inputs.hpp"
#include "host/plan/policies/program_context.hpp"

namespace lifehedge::host {

/// Says how a program's inputs move with the spots, the volatilities, the curve and the
/// intensities. Each method returns the term to use in place of the one that it is given, which is
/// the same term in a program without derivatives.
class Tangents {
 public:
  using Date = std::function<double(const Piece&)>;

  /// `derivatives` is null for a program without them.
  Tangents(const ProgramContext& context, const Derivatives* derivatives, ProgramBuilder& builder,
           InputReader& inputs);

  /// An account or a variable after today's events.
  Term opening(Term value, const PolicyVariable& variable);

  /// A price at the end of the block's piece, which follows the market at one side of the step.
  Term price(Term value, int asset, int side);

  Term fund_return(Term value, int asset);

  /// The factor by which an account grows over the block's piece.
  Term growth(Term factor);

  Term hazard(Term value, int transition);

  /// The discount factor to some date. For a deferred payment, the claim that `claim` dates lies in
  /// the year that the policy has reached, and the payment may not.
  Term discount(Term factor, InputKey key, const PolicyInput& date, const Date& claim = {});

  /// Adds the reverse blocks, after this many forward ones.
  void finish(int blocks);

 private:
  void post_discounts(int year, int stride);

  const ProgramContext& context_;
  const Derivatives* derivatives_;
  bool has_rates_;
  ProgramBuilder& builder_;
  InputReader& inputs_;
  std::vector<CarriedRegister> sums_;       ///< For each derivative.
  std::vector<CarriedRegister> discounts_;  ///< The discount sums of one year.
};

}  // namespace lifehedge::host

#pragma once

#include <optional>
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

  /// A log return within a step, and the years of the market's moves that it holds.
  struct Move {
    Term log_return;
    Term years;
  };

  bool has_vegas() const { return derivatives_ != nullptr && derivatives_->vegas != 0; }

  /// A price at the end of the block's piece. It follows the market at one side of the step, and
  /// then any move on its bridge.
  Term price(Term value, int asset, int side, const std::optional<Move>& move = {});

  /// The return over the whole step, or else over a move on its bridge.
  Term fund_return(Term value, int asset, const std::optional<Move>& move = {});

  /// The factor by which an account grows over the block's piece.
  Term growth(Term factor);

  Term hazard(Term value, int transition);

  /// The discount factor to some date. For a deferred payment, the claim that `claim` dates lies in
  /// the year that the policy has reached, and the payment may not.
  Term discount(Term factor, InputKey key, const PolicyInput& date, const Date& claim = {});

  /// Adds the reverse blocks, after this many forward ones.
  void finish(int blocks);

 private:
  /// Returns the derivative of a move's log return in the volatility.
  Term vega_of(const Move& move, int asset) const;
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

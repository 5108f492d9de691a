#pragma once

#include <map>

#include "host/plan/policies/policy_inputs.hpp"
#include "host/plan/policies/policy_market.hpp"
#include "host/plan/policies/tangents.hpp"

namespace lifehedge::host {

/// Writes the part of a program that keeps a policy's accounts, variables and peaks, and the market
/// as the policy last saw it, and that evaluates expressions of them.
///
/// A date may fall within a step. On a date when the policy reads the market, assets and diffusions
/// follow a Brownian bridge over the step. Between two such dates they make their whole move at one
/// uniformly random time, as all else does within the step. That keeps discounted prices
/// martingales with the right variance, which is all that payments through time need.
class PolicyState {
 public:
  /// When the parts of an expression that are known today are read.
  enum class When { start, end, mean, claim };

  /// A value that stands in for one of the study's variables.
  struct Assumed {
    int variable;
    Term value;
  };

  /// The market moves as in this one of its tables.
  PolicyState(const ProgramContext& context, const Product& product, int table, bool watched,
              ProgramBuilder& builder, InputReader& inputs, Tangents& tangents);

  void open();
  /// Gives a policy that is sold now its first accounts and variables.
  void issue();
  /// Moves the market and the accounts over the block's piece.
  void move();
  void raise_peaks();

  Term value_of(const Expression& expression, When when, const Assumed* assumed = nullptr);
  /// A column of the market's table, as this run has reached it by the start of the step.
  Term column_now(int index) { return context_.column(builder_, index, 0, table_); }
  /// A factor or an index then, standardised.
  Term coordinate(int variable) { return column_now(context_.market.of_coordinate.at(variable)); }
  void assign(int slot, Term value);
  /// Forgets the names that an event has worked out.
  void end_event() { locals_.clear(); }

  /// The bank account over the one that the curve implies.
  Term accrual() { return accrual_.exists() ? builder_.get(accrual_) : builder_.constant(1); }
  /// The factor that a signed measure puts on the path's weight, over the block's piece.
  Term weight();
  /// 1 from the step on at which a replay has branched, and otherwise 0.
  Term has_branched() { return column(context_.market.branched); }

  const std::map<int, CarriedRegister>& own() const { return own_; }
  const std::map<int, CarriedRegister>& variables() const { return variables_; }
  CarriedRegister accrual_register() const { return accrual_; }

 private:
  /// How far a bridged variable has moved since the step began, and over the block's piece. For an
  /// asset these are log returns.
  struct BridgeMove {
    Term level;
    Term change;
  };

  Term column(int index, int side = 0);
  /// Returns a variable at one side of the step, and a price moved along its forward price by
  /// `carry`.
  Term variable_at(int variable, int side, Term carry);
  Term has_moved_by(bool end);
  /// Returns a step's return if the market moves within the piece, and otherwise 0.
  Term within_piece(Term change);
  /// Takes a carried level to `target` if the market moves by the end of the piece.
  BridgeMove move_to(CarriedRegister carried, Term target);
  void follow_bridges();
  Term gain_of(int asset, Term log_return);
  /// Returns the forward price at the end of the piece, over the one at a side of the step.
  Term carry_of(int asset, int side);
  Term on_bridge(int variable);
  Term fund_return(int asset);
  void move_variable(int variable, CarriedRegister carried);
  void grow(const Account& account, Term accrued);
  Term total_of(const AccountSum& sum);
  void scale_parts(const AccountSum& sum, Term value);
  Term known(const Expression& expression, When when);

  const ProgramContext& context_;
  const Study& study_;
  const Product& product_;
  int table_;
  ProgramBuilder& builder_;
  InputReader& inputs_;
  Tangents& tangents_;
  std::map<int, CarriedRegister> own_;        ///< By slot.
  std::map<int, Term> locals_;                ///< By slot.
  std::map<int, CarriedRegister> variables_;  ///< By the study's variable.
  CarriedRegister accrual_;
  // Each of these is 0 between steps.
  std::map<int, CarriedRegister> bridge_levels_;  ///< By the study's variable.
  CarriedRegister market_time_;  ///< The years of this step whose moves the market has made.
  // For the block that is being written.
  std::map<int, BridgeMove> moves_;
  BridgeMove time_moved_;
};

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/plan/policies/product_program.hpp"

namespace lifehedge::host {

/// Writes one run of a policy into a program: the market's moves, its events, its lives and its
/// payments. A program with trials has one more such run for each.
class PolicyWriter {
 public:
  /// The market moves as in this one of its tables.
  PolicyWriter(const ProgramContext& context, const ProgramOptions& options, ProductModel& model,
               int table, ProgramBuilder& builder, InputReader& inputs, Tangents& tangents);

  /// Writes this run's part of the builder's present block. Returns the block's discounted payments
  /// to each set of lives.
  const std::vector<Term>& write_block();

  /// Returns the cells of a `kernels::LearntReserve`, at the start of the step.
  std::vector<Term> describe();
  Term discount_at_start();
  /// The number of policies that this one stands for, or its root.
  Term weight(bool root = false);
  /// Returns the discounted payment if a life makes a transition, by the amounts as they are now.
  Term cost_of(int transition);
  /// Puts this run in the state that another is in.
  void restart_from(const PolicyWriter& other);

  PolicyLives& lives() { return lives_; }
  const Watches& watches() const { return watches_; }

 private:
  Term watched(const Formula& formula, Term value);
  /// Pays an amount to each of some lives of every set. `source` is its place in `Watches::paid`.
  void pay(std::size_t source, Term amount, const std::vector<Term>& lives, Term discount);
  Term discount_now();
  Term discount_to(InputKey key, const Tangents::Date& date);
  /// Works out the random factors that the next piece begins with.
  void carry();
  std::vector<Term> random_factors();
  /// Returns what a transition's intensity adds up to over the piece, for each unit of the sum of
  /// its random factor's two ends.
  Term known_factor(const Flow& flow);
  /// Returns a transition's integrated intensity, given the sum of its random factor's two ends.
  Term hazard_of(int transition, Term ends);
  /// Returns what a payment through time gives over the piece: for a transition, or for a life that
  /// is in its state throughout.
  Term amount_of(const Flow& flow, Term ends);
  Term discount_of(const Payment& payment);
  /// Returns the random factor of each intensity that reads a hidden factor, at each trial value.
  std::vector<Term> factors_at_trial_values();
  /// Adds up the sampled moves and their means. The piece began with these `lives` and `factors`.
  void count_moves(const PolicyMoves& moves, const std::vector<Term>& lives,
                   const std::vector<Term>& factors);
  void advance();
  void pay_dated(int index);
  void run_event(int index);
  void end_lives(const std::vector<int>& destinations);
  /// Whether it is a fit's program, which has no use for the value and the yearly sums.
  bool only_fits() const;
  void add_to_year(int sum, Term amount);
  void post_payments();
  Term count();
  /// Returns a final state that a random transition leads to and that nothing is paid in, or -1.
  int state_of_the_rest() const;
  void close_year();
  void close();
  void open();

  const ProgramContext& context_;
  const Study& study_;
  const Product& product_;
  ProgramOptions options_;
  ProductModel& model_;
  ProgramBuilder& builder_;
  InputReader& inputs_;
  Tangents& tangents_;
  kernels::Range registers_;  ///< Those that it keeps from block to block.
  PolicyState state_;
  PolicyLives lives_;
  CarriedRegister cash_;           ///< Expected payments since the last year end.
  CarriedRegister present_value_;  ///< The same, discounted.
  CarriedRegister value_;          ///< The present value of earlier years.
  CarriedRegister first_size_;
  std::vector<CarriedRegister> carried_;  ///< For each flow.
  std::vector<CarriedRegister> faults_;   ///< For each fault counter: negative if it should count.
  std::vector<Term> paid_;                ///< The block's discounted payments to each set of lives.
  Watches watches_;
};

}  // namespace lifehedge::host

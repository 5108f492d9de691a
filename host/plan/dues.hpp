#pragma once

#include <vector>

#include "host/plan/book.hpp"
#include "host/plan/chain.hpp"
#include "host/plan/dates.hpp"

namespace lifehedge::host {

/// One term of the sum that stands for a schedule's payments: a due date, or a Gauss point of a
/// running payment. It goes to the lives who are in the payment's state at the moment.
struct Due {
  const Moment* moment = nullptr;
  double time = 0;    ///< As at which the amount is read.
  double amount = 0;  ///< Without its scale and its random part.
  double discount = 0;
  int to = 0;           ///< The state from which those lives go on.
  int transition = -1;  ///< If there is one, its intensity multiplies the amount.

  double central_intensity() const { return transition < 0 ? 1 : moment->intensities[transition]; }
};

/// When a schedule pays, and how much, as the steps of its cohort's chain come by.
class Dues {
 public:
  Dues(const Builder& builder, const Book::Schedule& schedule);

  bool due_today() const { return due_today_; }
  int first_step() const { return first_step_; }
  int end_step() const { return end_step_; }
  bool is_dated() const;
  const Window& window() const { return window_; }

  /// The times at which the chain must be cut for it.
  void add_breakpoints_to(std::vector<double>& times) const;

  /// Steps are asked for in order. The answer points into the chain's step.
  const std::vector<Due>& in(int step, const ChainStep& chain);

  /// What a transition at this time would pay, discounted, without its scale and its random part.
  double lump_sum_at(double time) const;

 private:
  bool covers(double time) const { return time > window_.start && time < window_.end; }
  double discount_of(double time) const;
  double year_end(double time) const;
  void add(const Moment& moment, double time, double mass, int to, int transition = -1);
  void add_dates(int step, const ChainStep& chain);
  void add_flow(const ChainStep& chain);

  const Builder& builder_;
  const Book::Schedule& schedule_;
  const Payment& payment_;
  Window window_;
  std::vector<double> dates_;
  std::size_t next_date_ = 0;
  bool due_today_ = false;
  int first_step_ = 0;
  int end_step_ = 0;
  std::vector<Due> dues_;
};

/// What a unit of the contract pays today for this leg, if that is `due_today`.
double paid_today(const Builder& builder, const Book& book, const Book::Contract& contract,
                  const Book::Leg& leg);

/// Gives each of a contract's model points this position, in its own units.
void place_holdings(const Study& study, const Book::Contract& contract, Position position,
                    Plan& plan);

/// The times at which discounting bends or jumps.
std::vector<double> curve_breakpoints(const Builder& builder);

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/projection/book.hpp"
#include "host/projection/book_values.hpp"
#include "host/projection/chain.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {

/// One term of the sum that gives a schedule's expected payments: a due date, or a Gauss point of a
/// continuous payment. It is paid to the lives who are then in the payment's state.
struct DuePayment {
  const TimePoint* moment = nullptr;
  double time = 0;    ///< The time at which the amount is evaluated.
  double amount = 0;  ///< Without its scale and its random part.
  double discount = 0;
  int to = 0;           ///< The state that those lives are in afterwards.
  int transition = -1;  ///< If there is one, its intensity multiplies the amount.

  double central_intensity() const { return transition < 0 ? 1 : moment->intensities[transition]; }
};

/// The payments of one schedule, listed step by step as its cohort's chain is solved.
class CashFlowSchedule {
 public:
  CashFlowSchedule(const Projection& projection, const Book::Schedule& schedule);

  bool due_today() const { return due_today_; }
  int first_step() const { return first_step_; }
  int end_step() const { return end_step_; }
  bool is_dated() const;
  const Window& window() const { return window_; }

  /// Adds the times at which the chain must be cut for these payments.
  void add_breakpoints_to(std::vector<double>& times) const;

  /// Steps are asked for in order. The answer points into the chain's step.
  const std::vector<DuePayment>& in(int step, const ChainStep& chain);

  /// What a transition at this time would pay, discounted, without its scale and its random part.
  double lump_sum_at(double time) const;

 private:
  bool covers(double time) const { return time > window_.start && time < window_.end; }
  double discount_of(double time) const;
  double year_end(double time) const;
  void add(const TimePoint& moment, double time, double mass, int to, int transition = -1);
  void add_dates(int step, const ChainStep& chain);
  void add_flow(const ChainStep& chain);

  const Projection& projection_;
  const Book::Schedule& schedule_;
  const Payment& payment_;
  Window window_;
  std::vector<double> dates_;
  std::size_t next_date_ = 0;
  bool due_today_ = false;
  int first_step_ = 0;
  int end_step_ = 0;
  std::vector<DuePayment> cash_flows_;
};

/// What a unit of the contract pays today for this leg, if that is `due_today`.
double paid_today(const Projection& projection, const Book& book, const Book::Contract& contract,
                  const Book::ScaledSchedule& leg);

/// Gives each of a contract's model points this position, in its own units.
void place_holdings(const Study& study, const Book::Contract& contract, Position position,
                    std::vector<Position>& positions);

/// The times at which discounting bends or jumps.
std::vector<double> curve_breakpoints(const Projection& projection);

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/analytic/scope.hpp"
#include "host/projection/cash_flow_schedule.hpp"
#include "host/projection/state_projection.hpp"

namespace lifehedge::host {

/// One term of the sum that gives a cohort's expected payments, or a count of its lives.
struct PaymentNode {
  int schedule = -1;  ///< Negative for a count.
  double moment = 0;  ///< When a life must be in `state`.
  double time = 0;    ///< The time at which the amount is evaluated.
  double amount = 0;  ///< Without its scale and its random part.
  double discount = 0;
  int state = 0;
  int transition = -1;     ///< If there is one, its intensity multiplies the amount.
  bool after_end = false;  ///< No one is left in a transient state by then.
  /// Where no transforms are needed: by the state at the start of the step, the probability of
  /// `state`, times any intensity.
  std::vector<double> arrival;
};

/// A cohort's payments, step by step, as its chain cuts them.
struct Timeline {
  struct Step {
    std::vector<double> probabilities;  ///< States by states, on the central path.
    std::vector<PaymentNode> nodes;     ///< By descending moment.
    bool is_over = false;               ///< No one is left in a transient state at its end.
  };

  std::vector<CashFlowSchedule> cash_flows;  ///< For each of the cohort's schedules.
  std::vector<Step> steps;
  double survivors = 0;  ///< At the end, on the central path.
};

/// Returns a cohort's timeline, with extra nodes that count the lives making each of the `counted`
/// transitions.
Timeline timeline_of(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                     const Scope& scope, Warnings& warnings, const std::vector<int>& counted = {});

StateMatrix matrix_of(const Timeline::Step& step);

}  // namespace lifehedge::host

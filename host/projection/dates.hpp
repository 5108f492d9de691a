#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/base/warnings.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {

/// A span of time from today.
struct Window {
  double start = 0;
  double end = 0;
};

/// When a continuous payment runs, or a transition is covered. It may be empty.
Window window_of(const Payment& payment, const ModelPoint& point);

/// The times from today on at which a dated payment or an instalment falls due, ascending: all
/// of them, or the first `most`.
std::vector<double> due_dates(const Payment& payment, const ModelPoint& point,
                              std::size_t most = SIZE_MAX);

/// The schedules on which a policy reads the market: its events, its random dated payments, the
/// anniversaries of a peak, and the issue of accounts that are sold later.
class MarketSchedules {
 public:
  explicit MarketSchedules(const Study& study);

  std::span<const Payment> of(const ModelPoint& point) const { return by_product_[point.product]; }

  /// Whether all of a schedule's dates are multiples of a step.
  bool is_regular(const Payment& schedule, const ModelPoint& point) const;

 private:
  double steps_per_year_;
  std::vector<std::vector<Payment>> by_product_;
};

enum class GridFor { policies, value_of_cohorts, hedge_of_cohorts };

/// The dates of the simulation, from today to the longest term: the regular ones, the maturities of
/// bonds, and the dates of the `MarketSchedules` if those are few. Policies need no date on the
/// grid. Cohorts interpolate between its dates, so it is then made finer close to today.
std::vector<double> make_grid(const Study& study, Warnings& warnings, GridFor use);

/// Returns a valuation's grid, given that of `make_grid`. The mean of a step's two ends is a poor
/// integral if today's state is at a jump or a kink, since the paths leave that state at once. So
/// the first step may be halved again and again, down to about an hour.
std::vector<double> with_first_step_split(const Study& study, std::vector<double> grid,
                                          bool always = false);

/// The years that a term reaches into, which are at least 1.
int years_in(double term);

/// The step that ends at or after `time`.
int step_ending(const std::vector<double>& grid, double time);

/// Whether a time is one of the grid's dates.
bool is_on_grid(const std::vector<double>& grid, double time);

/// The step that starts at or before `time`.
int step_starting(const std::vector<double>& grid, double time);

/// Whether the supplied paths have every date that cohorts would add to a grid.
bool supplies_dates_of_cohorts(const Study& study);

}  // namespace lifehedge::host

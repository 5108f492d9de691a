#pragma once

#include <vector>

#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// A schedule of the book, worked out step by step.
///
/// For each step it holds the expected discounted payment given a life's states at both ends, on
/// the central path. So dates between steps, deferments and year-end payments cost the kernels
/// nothing, and the result is exact where intensities are not random. A random amount is taken to
/// be linear in time within a step.
struct Timetable {
  kernels::Leg leg;                 ///< Without its scale and its amount.
  std::vector<double> input_times;  ///< For a random amount.
  bool due_today = false;
  double gross = 0;  ///< The value of one unit of amount, with signs ignored.
  /// By year; only where neither the amount nor the intensities are random.
  std::vector<YearlyFlow> exact_flows;
};

/// Adds some cohorts to the kernels' arrays if they are `wanted`, and fills in their schedules'
/// timetables.
void add_cohorts(Builder& builder, const Book& book, kernels::Range cohorts, bool wanted,
                 std::vector<Timetable>& timetables);

}  // namespace lifehedge::host

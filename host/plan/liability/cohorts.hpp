#pragma once

#include <vector>

#include "host/base/progress.hpp"
#include "host/base/warnings.hpp"
#include "host/plan/core/storage.hpp"
#include "host/plan/liability/moves.hpp"
#include "host/projection/book.hpp"
#include "host/projection/book_values.hpp"

namespace lifehedge::host {

/// One of the book's schedules, tabulated by step.
///
/// For each step it holds the expected discounted payment given a life's states at both ends, on
/// the central path. So dates between steps, deferments and year-end payments cost the kernels
/// nothing, and the result is exact where intensities are not random. A random amount is taken to
/// be linear in time within a step.
struct TabulatedSchedule {
  kernels::Leg leg;                 ///< Without its scale and its amount.
  std::vector<double> input_times;  ///< For a random amount.
  bool due_today = false;
  double gross = 0;  ///< The value of one unit of amount, with signs ignored.
  /// By year; only where neither the amount nor the intensities are random.
  std::vector<YearlyFlow> exact_flows;
};

/// The lives of a book, and what each of its schedules pays them.
struct CohortPlan {
  LiabilityRecords records;  ///< With the moves, the cohorts and their hazards.
  std::vector<TabulatedSchedule> schedules;
  BookValues values;
  /// For each cohort, if there are several live states: their probabilities on the central path.
  std::vector<ByYear> occupancies;
  /// For each cohort of a hedge: each step's matrix of live states by states, on the central path.
  std::vector<std::vector<double>> central_probabilities;
};

/// Solves each cohort's Markov chain and tabulates its schedules. Unless paths are `simulated`,
/// only the exact values are kept.
CohortPlan plan_cohorts(const Projection& projection, const Book& book, bool simulated, bool hedges,
                        Storage& storage, Warnings& warnings, const Progress& progress);

}  // namespace lifehedge::host

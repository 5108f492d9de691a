#pragma once

#include <cstdint>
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

/// The dates of the simulation, from today to the longest term: the regular ones, the maturities of
/// bonds, and the due dates of random amounts. If those last are too many, adds a warning instead,
/// unless the book is run policy by policy, which needs no date on the grid.
std::vector<double> make_grid(const Study& study, Warnings& warnings, bool by_policy = false);

/// Returns a valuation's grid, given that of `make_grid`. The mean of a step's two ends is a poor
/// integral if today's state is at a jump or a kink, since the paths leave that state at once. So
/// the first step may be halved again and again, down to about an hour.
std::vector<double> with_first_step_split(const Study& study, std::vector<double> grid);

/// The years that a term reaches into, which are at least 1.
int years_in(double term);

/// The step that ends at or after `time`.
int step_ending(const std::vector<double>& grid, double time);

/// The step that starts at or before `time`.
int step_starting(const std::vector<double>& grid, double time);

}  // namespace lifehedge::host

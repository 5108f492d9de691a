#pragma once

#include <memory>

#include "host/plan/plan.hpp"
#include "kernels/backend.hpp"

// Importance sampling gives the same number of paths to strata of unequal probability. See
// `kernels::Strata`.

namespace lifehedge::host {

/// A weight for each step and driver, in any scale.
using Direction = std::vector<double>;

struct Stratification {
  std::vector<Direction> directions;  ///< There is none if the paths are ordinary ones.
  std::vector<double> ends;  ///< The standard normal values between the intervals, ascending.

  explicit operator bool() const { return !directions.empty(); }
  int intervals() const { return size_of(ends) + 1; }
  /// The probability of lying below an interval, which is 1 past the last.
  double below(int interval) const;
  double probability(int interval) const;
  /// The mean of a standard normal within an interval.
  double mean(int interval) const;
};

/// A job whose paths are drawn by strata, if there are any. It owns the numbers that say how.
class StratifiedJob {
 public:
  StratifiedJob(const kernels::Plan& plan, const kernels::Job& plain, const Stratification& strata,
                int block_paths);

  /// Keeps all the paths within one interval.
  void confine_to(int interval);

  kernels::Job job;

 private:
  std::shared_ptr<std::vector<double>> numbers_;
};

/// The totals of some independent paths, which were drawn given an event of this probability.
struct Stratum {
  double probability = 1;
  double paths = 0;
  std::span<const double> totals;
};
/// Its probabilities add up to 1. Ordinary paths are a single stratum.
using Sample = std::vector<Stratum>;

/// Splits the totals of a job, for one of its directions.
Sample sample_of(const kernels::Job& job, const Stratification& strata,
                 std::span<const double> totals, int direction = 0);

/// Returns the same sample, with the totals from this place on.
Sample from_total(Sample sample, int first);

/// Returns the totals that as many ordinary paths would have, with sums of squares that give each
/// mean the standard error that it has in this sample.
std::vector<double> pooled_totals(const kernels::Plan& plan, const Sample& sample);

}  // namespace lifehedge::host

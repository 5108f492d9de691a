#pragma once

#include <span>
#include <vector>

#include "host/solve/regression.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// A fitted strategy, and how well the fit knows it.
struct Fit {
  Strategy strategy;
  std::vector<double> noise;  ///< The standard error of each of the strategy's readings.
  std::uint64_t paths = 0;
  /// For a study with a horizon: independent errors that the hedge's coefficients might have.
  std::vector<std::vector<double>> errors{};
};

/// The totals of the passes that follow a fitted strategy.
struct Replayed {
  const Fit& fit;
  kernels::Job job;
  std::span<const double> totals{};
  std::span<const double> priced{};   ///< The pricing pass's totals, or `totals` if there was none.
  std::span<const double> sources{};  ///< Empty if the systematic risk was not split.
};

Result summarize_hedge(const Study& study, const Plan& plan, const Replayed& replayed);

}  // namespace lifehedge::host

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/results/simulated.hpp"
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
  Simulated replay{};
  std::optional<Simulated> pricing{};  ///< If the value is found on other paths than the replay's.
  std::optional<Simulated> sources{};  ///< If the systematic risk is split.

  const Simulated& priced() const { return pricing ? *pricing : replay; }
};

Risk risk_in(const Study& study, const Plan& plan, const Simulated& replay);

/// A hedge that mixes products is added to a valuation of the `whole` book.
Result summarize_hedge(const Study& study, const Plan& plan, const Replayed& replayed,
                       std::optional<Result> whole);

}  // namespace lifehedge::host

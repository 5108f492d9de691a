#pragma once

#include <vector>

#include "host/plan/basis/lognormal/terms.hpp"

namespace lifehedge::host::lognormal {

/// The study's variables at a horizon, as lognormal sums given the present state.
class FutureState {
 public:
  /// A peak at the horizon is the larger of these two.
  struct Peak {
    Quantity so_far;
    LognormalTerm to_come;  ///< The highest price on the anniversaries up to the horizon.
  };

  FutureState(const Projection& study_on_grid, Forecasts& forecasts,
              const std::vector<double>& anniversaries, ProgramWriter& writer)
      : projection(study_on_grid),
        shocks(writer, forecasts),
        forecasts_(forecasts),
        anniversaries_(anniversaries),
        writer_(writer) {}

  /// Any variable but a peak.
  LognormalSum variable(int v, const Horizon& horizon);
  Peak peak(int v, const Horizon& horizon, const Life& life);
  /// An asset's price, with the growth of the bank account under a random short rate.
  LognormalTerm price(int asset, const Horizon& horizon);

  const Projection& projection;
  Shocks shocks;

 private:
  Quantity central(int v, const Horizon& horizon);
  Quantity now(int v, int offset = 0);
  /// An asset's deviation up to the horizon, over that on the central path.
  Quantity relative_deviation(int asset, const Horizon& horizon);
  /// The expected departure from the central path at the horizon that other variables cause.
  Quantity departure(int v, const Horizon& horizon, bool with_own);

  Forecasts& forecasts_;
  const std::vector<double>& anniversaries_;
  ProgramWriter& writer_;
};

/// Returns the horizon that lies this share of the way from each date to another horizon.
Horizon part_way(const Horizon& horizon, double share);

}  // namespace lifehedge::host::lognormal

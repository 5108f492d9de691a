#pragma once

#include <vector>

#include "host/plan/market/dynamics.hpp"

namespace lifehedge::host {

/// The market part of a plan, with what later stages need to know of it.
struct MarketPlan {
  MarketRecords records;
  Dynamics dynamics;
  std::vector<PricedInstrument> instruments;
  /// For each step: roughly the covariance matrix of the instruments' returns.
  std::vector<std::vector<double>> covariances;

  /// Returns the typical square of a regressor of this instrument, or of the reserve if it is
  /// negative.
  double typical_square(int instrument, int step) const {
    return instrument < 0 ? 1 : instruments[instrument].variances[step];
  }
};

/// Plans the risk factors that the book's expressions `read`. For a hedge, `believed` is the study
/// that the hedger believes. The instruments are then priced too, and those that move with the book
/// are simulated. The assets' returns go to the rows from `asset_returns` on.
MarketPlan plan_market(const Projection& projection, Variables read, const Study* believed,
                       int asset_returns, Storage& storage, Warnings& warnings);

/// Returns the money that a delta hedge has in an instrument for each unit of the reserve's slope
/// in a variable. An asset hedges its own log price, and the longest zero bond hedges the short
/// rate.
double delta_hedge_ratio(const Study& study, const MarketPlan& market, int step, int instrument,
                         int variable);

/// Returns the sources of systematic risk: -1 for the assets together, and the variable of each
/// simulated factor that has a shock of its own.
std::vector<int> risk_sources(const Study& study, const MarketRecords& market,
                              const std::vector<int>& variable_rows);

}  // namespace lifehedge::host

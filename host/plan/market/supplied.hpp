#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/plan/market/records.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// The user's own paths, on the dates of a plan.
struct SuppliedMarket {
  std::vector<double> numbers;  ///< They follow the plan's own.
  int last_date = 0;            ///< The last that the paths reach.
  /// By path and date up to that: the path's discount factor over the model's. Empty if they agree.
  std::vector<double> deflators;
  Variables given = 0;  ///< The assets and factors that are read from the paths.
  std::vector<std::string> warnings;

  std::span<const double> deflators_of(std::size_t path) const {
    if (deflators.empty()) return {};
    return std::span(deflators).subspan(path * (last_date + 1), last_date + 1);
  }
};

/// Makes the market's records read the first `paths` of the supplied ones. Each date takes the
/// nearest of their times, and a price starts from the model's spot. What they do not give is left
/// to the model, or refused where that would not be sound. `numbers` are the plan's so far.
SuppliedMarket supply_market(const Projection& projection, const SuppliedPaths& supplied, int paths,
                             const std::vector<PricedInstrument>& instruments,
                             const std::vector<double>& numbers, MarketRecords& market);

}  // namespace lifehedge::host

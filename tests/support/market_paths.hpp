#pragma once

#include <string>
#include <vector>

namespace lifehedge::test {

/// Lognormal paths of a fund from 100, made without the engine.
struct FundPaths {
  struct Law {
    int paths = 1;
    int steps = 8;
    double step = 0.25;
    double volatility = 0.2;
    double premium = 0;
    /// Each step's interest rate is 3%, plus a random walk of this volatility.
    double rate_volatility = 0;
  };

  explicit FundPaths(const Law& given);

  /// With the columns path, time, discount and fund.
  std::string csv() const;

  Law law;
  std::vector<std::vector<double>> prices;  ///< By path and date.
  std::vector<std::vector<double>> discounts;
};

}  // namespace lifehedge::test

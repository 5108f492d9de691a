#include "tests/support/market_paths.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>

namespace lifehedge::test {

FundPaths::FundPaths(const Law& given) : law(given) {
  std::mt19937 random(11);  // NOLINT(cert-msc*): tests must repeat
  std::normal_distribution<double> normal;
  const double root = std::sqrt(law.step);
  for (int path = 0; path < law.paths; ++path) {
    std::vector<double>& price = prices.emplace_back(1, 100);
    std::vector<double>& discount = discounts.emplace_back(1, 1);
    double rate = 0.03;
    for (int k = 0; k < law.steps; ++k) {
      const double drift = rate + law.premium - law.volatility * law.volatility / 2;
      price.push_back(price.back() *
                      std::exp(drift * law.step + law.volatility * root * normal(random)));
      discount.push_back(discount.back() * std::exp(-rate * law.step));
      rate += law.rate_volatility * root * normal(random);
    }
  }
}

std::string FundPaths::csv() const {
  std::string text = "path,time,discount,fund\n";
  for (int path = 0; path < law.paths; ++path) {
    for (int k = 0; k <= law.steps; ++k)
      text += fmt::format("p{},{},{},{}\n", path + 1, k * law.step, discounts[path][k],
                          prices[path][k]);
  }
  return text;
}

}  // namespace lifehedge::test

#include <fmt/core.h>

#include <cmath>

#include <random>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Overrides with_intensity(const std::string& intensity) {
  return {fmt::format("transitions.0.intensity='{}'", intensity), "portfolio.0.duration=0.3"};
}

/// A fund whose moves are lost in the tolerances, so that the exact value is that of its forward.
constexpr const char* steady_fund =
    "market.assets.fund={process: black_scholes, spot: 1, volatility: 1e-7, dividend: 0.03}";

}  // namespace

TEST_CASE("a spike in an intensity is found, however brief and however it is written") {
  std::mt19937 random(3);
  for (int n = 0; n < 6; ++n) {
    const double middle = std::uniform_real_distribution(1.0, 9.0)(random);
    const double half = std::uniform_real_distribution(0.001, 0.01)(random);
    // Each has an integral of 0.4.
    for (const char* spike :
         {"if(abs(duration - {0}) < {1}, 0.2 / {1}, 0)",
          "((duration - {0})^2 <= {1}^2) * 0.2 / {1}",
          "if(duration * duration - 2 * {0} * duration < {1}^2 - {0}^2, 0.2 / {1}, 0)",
          "(floor((age - 49.7 - {0}) / (2 * {1}) + 0.5) == 0) * 0.2 / {1}",
          "max(1 - abs(duration - {0}) / {1}, 0) * 0.4 / {1}",
          "exp(-((duration - {0}) / {1})^2) * 0.4 / {1} / sqrt(3.141592653589793)"}) {
      const Study study =
          plain(with_intensity("0.02 + " + fmt::format(fmt::runtime(spike), middle, half)));
      INFO(spike << ", " << middle << ", " << half);
      // Times within 1e-6 are one date, and a smooth peak is cut until Gauss's rule is good to
      // that.
      CHECK(close_to(exact_value(study), std::exp(-0.5 - 0.4), 1e-6));
    }
  }
}

TEST_CASE(
    "an age at issue is seen to be constant, and a condition that cannot be settled is named") {
  CHECK(all_warnings(value(plain(with_intensity("if(age - t < 50, 1, 0.02)")), on_cpu())).empty());
  CHECK(
      contains(all_warnings(value(plain(with_intensity("if(exp(t) > exp(t), 1, 0.02)")), on_cpu())),
               "the value is not exact"));
}

TEST_CASE("a random benefit that changes between two dates of the grid has its exact value") {
  const auto deaths = [](double from, double to) {
    return 0.4 * (std::exp(-0.05 * from) - std::exp(-0.05 * to));
  };
  for (const auto& [pay, exact] : std::vector<std::pair<std::string, double>>{
           {"if(age < 51.04, max(2 - fund, 0), 0)", deaths(0, 1.04)},
           {"if(age >= 51.04, 0, sqrt(fund))", deaths(0, 1.04)},
           {"if(t < 0.3, 3 * fund, fund)", 3 * deaths(0, 0.3) + deaths(0.3, 2)},
           {"max(2^floor(duration) - fund, 0)", deaths(0.7, 1.7) + 3 * deaths(1.7, 2)}}) {
    INFO(pay);
    const Study study =
        plain({steady_fund, "portfolio.0.duration=0.3", "portfolio.0.term=2",
               "simulation={paths: 100, steps_per_year: 2}",
               fmt::format("products.p=[{{on_transition: [alive, dead], pay: '{}'}}]", pay)});
    CHECK(close_to(value(study, on_cpu(Precision::double_)).value.estimate, exact, 1e-6));
  }
}

TEST_CASE("a spike in an intensity that also follows the market is not stepped over") {
  const Study study =
      plain(with_intensity("0.02 * fund^2 + if(abs(duration - 7.02) < 0.005, 40, 0)") +
            Overrides{steady_fund, "simulation.paths=100"});
  CHECK(close_to(value(study, on_cpu(Precision::double_)).value.estimate, std::exp(-0.9), 1e-6));
}

}  // namespace lifehedge::test

#include "kernels/path/passes/statistics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "host/results/distribution.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

void check_errors_over_seeds(const std::function<Result(const std::string& seed)>& run) {
  constexpr int seeds = 300;
  struct Record {
    std::vector<double> estimates;
    double claimed = 0;
  };
  std::map<std::string, Record> records;
  for (int seed = 0; seed < seeds; ++seed) {
    for (const auto& [name, statistic] :
         statistics_of(run(fmt::format("simulation.seed={}", seed)))) {
      records[name].estimates.push_back(statistic.estimate);
      records[name].claimed += statistic.std_error * statistic.std_error / seeds;
    }
  }
  for (const auto& [name, record] : records) {
    INFO(name);
    const double mean =
        std::accumulate(record.estimates.begin(), record.estimates.end(), 0.0) / seeds;
    double observed = 0;
    for (const double estimate : record.estimates)
      observed += (estimate - mean) * (estimate - mean) / (seeds - 1);
    // A deviation over 300 seeds is itself uncertain by 4%, or 5% with heavy tails: four of those.
    CHECK(within(std::sqrt(observed), std::sqrt(record.claimed),
                 0.2 * std::sqrt(record.claimed) + 1e-9 * std::abs(mean)));
  }
}

}  // namespace

TEST_CASE("every statistic of a unit-linked hedge varies over seeds as its standard error says",
          "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(small_flagship({seed, "simulation.paths=8000"}), on_cpu());
  });
}

TEST_CASE("antithetic values, their groups and their scenarios vary as their errors say",
          "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return value(config("nightly", {"simulation={paths: 1300, steps_per_year: 1, antithetic: true}",
                                    "scenarios={up: {market.assets.fund.spot: 105}}", seed}),
                 on_cpu(Precision::double_));
  });
}

TEST_CASE("Sobol values, their groups and their scenarios vary as their errors say", "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return value(config("nightly", {"simulation={paths: 2048, steps_per_year: 1, sobol: true}",
                                    "scenarios={up: {market.assets.fund.spot: 105}}", seed}),
                 on_cpu(Precision::double_));
  });
}

TEST_CASE("strategies and their paired differences vary as their errors say", "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(
        small_flagship({seed, "portfolio.0.term=2", "simulation.fit_paths=30000",
                        "strategies={bare: none, slow: {type: delta, rebalance: 1, costs: 0.002}}",
                        "replay_under={market.assets.fund.volatility: 0.25}"}),
        on_cpu());
  });
}

TEST_CASE("holdings' standard errors are the noise of the fit, whatever the replay's size",
          "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(config("term-insurance",
                        {"simulation={paths: 4000, fit_paths: 30000, steps_per_year: 1}", seed}),
                 on_cpu());
  });
}

TEST_CASE("holdings on a large basis vary over seeds as their errors say", "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    const Result result = hedge(
        small_flagship({"simulation={paths: 16, fit_paths: 3000, steps_per_year: 2, source_paths: "
                        "0, avoidable_paths: 0}",
                        seed, "portfolio.0.term=2",
                        "market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}",
                        "instruments.zero={type: zero_bond, maturity: 10}",
                        "products.endowment.0.pay='max(average(fund), fund, guarantee)'"}),
        on_cpu());
    Result holdings;
    for (const Holding& holding : hedge_of(result).holdings)
      holdings.products.push_back({holding.instrument, holding.units});
    return holdings;
  });
}

TEST_CASE("values of products, model points and years vary over seeds as their errors say",
          "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return value(config("annuities", {"simulation={paths: 500, steps_per_year: 1}", seed}),
                 on_cpu());
  });
}

TEST_CASE("figures under a drift and a hidden factor vary over seeds as their errors say",
          "[slow]") {
  // A risk's error is for the strategy as fitted, and a paired difference feels the fit's noise
  // most.
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(
        config("hidden-mortality", {"simulation={paths: 4000, fit_paths: 30000, steps_per_year: 2}",
                                    "experience=", seed, "portfolio.0.term=4"}),
        on_cpu(Precision::double_));
  });
}

TEST_CASE("figures by state and by transition vary over seeds as their errors say", "[slow]") {
  // These reserves are hedged so well that single precision's rounding would exceed their noise.
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(config("income-protection", {"simulation={paths: 3000, steps_per_year: 2}", seed,
                                              "portfolio.0.term=4", "portfolio.1.term=3"}),
                 on_cpu(Precision::double_));
  });
}

TEST_CASE("the closed forms' sampled risks vary over seeds as their errors say", "[slow]") {
  check_errors_over_seeds([](const std::string& seed) {
    return hedge(small_flagship({seed, "simulation.paths=500", "portfolio.0.term=1"}),
                 by(Method::analytic));
  });
}

TEST_CASE("moments and tails from sums and the histogram are those of the sample itself") {
  using kernels::Histogram;
  constexpr int paths = 20'000;
  constexpr double unit = 1e5;
  std::mt19937 random(7);
  std::lognormal_distribution<double> skewed(3, 0.8);
  std::vector<double> sample;
  std::vector<double> moments(kernels::Moments::count);
  std::vector<double> buckets(std::size_t{2} * Histogram::buckets);
  for (int n = 0; n < paths; ++n) {
    sample.push_back(skewed(random) - 20);
    for (int m = 0; m < kernels::Moments::count; ++m)
      moments[m] += moment_term(kernels::PathResult{sample.back(), 0, 0, 0}, m, false);
    buckets[std::size_t{2} * kernels::bucket_of(sample.back() / unit)] += 1;
  }
  std::ranges::sort(sample);
  const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / paths;
  const auto central = [&](int power) {
    return std::accumulate(sample.begin(), sample.end(), 0.0, [&](double sum, double x) {
      return sum + std::pow(x - mean, power) / paths;
    });
  };
  moments.insert(moments.end(), buckets.begin(), buckets.end());
  const HedgingError error = host::error_of({{1, paths, moments}}, unit);
  CHECK(close_to(error.mean.estimate, mean, 1e-12));
  CHECK(close_to(error.deviation.estimate, std::sqrt(central(2) * paths / (paths - 1)), 1e-12));
  CHECK(close_to(error.skewness.estimate, central(3) / std::pow(central(2), 1.5), 1e-10));
  // The stated accuracy: a bucket is at most 1/128 of its distance from the centre.
  for (const auto& [level, quantile] : error.quantiles) {
    CHECK(close_to(quantile.estimate, sample[std::lround(level * paths) - 1], 1.0 / 128));
  }
  for (const auto& [level, shortfall] : error.expected_shortfall) {
    const auto first = sample.begin() + std::lround(level * paths);
    CHECK(close_to(shortfall.estimate,
                   std::accumulate(first, sample.end(), 0.0) / ((1 - level) * paths), 1.0 / 256));
  }
}

TEST_CASE("every cost lies between the ends of its bucket") {
  std::mt19937 random(8);
  std::uniform_real_distribution<double> exponent(-40, 15.9);
  for (int n = 0; n < 2000; ++n) {
    const double cost = (n % 2 == 0 ? 1 : -1) * std::exp2(exponent(random));
    const int bucket = kernels::bucket_of(cost);
    REQUIRE(kernels::bucket_start(bucket) <= cost);
    REQUIRE(cost <= kernels::bucket_start(bucket + 1));
  }
  CHECK(kernels::bucket_of(1e300) == kernels::Histogram::buckets - 1);
  CHECK(kernels::bucket_of(-1e300) == 0);
}

}  // namespace lifehedge::test

#include <fmt/core.h>

#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study one_year_claim(const std::string& pay, const std::string& simulation, int seed) {
  return plain({"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
                "portfolio.0.term=1", fmt::format("products.p.0.pay='{}'", pay),
                fmt::format("simulation={{steps_per_year: 1, seed: {}, {}}}", seed, simulation)});
}

}  // namespace

TEST_CASE("a target error is not met by paths that hold no claim, or only one") {
  const double exact = black_scholes_put(100, 50, 0.03, 0.2, 1).price;
  for (int seed = 0; seed < 3; ++seed) {
    const Study study =
        one_year_claim("max(50 - fund, 0)", "fit_paths: 2000, target_error: 0.01", seed);
    CHECK(agrees(value(study, on_cpu()).value, exact));
    CHECK(agrees(hedge(study, on_cpu()).value, exact));
  }
}

TEST_CASE("a run that has met no claim says that its standard error is not to be trusted") {
  const Study study = one_year_claim("max(20 - fund, 0)", "paths: 2000", 1);
  CHECK(contains(all_warnings(value(study, on_cpu())), "may be far too small"));
  CHECK(contains(all_warnings(hedge(study, on_cpu())), "may be far too small"));
  CHECK(all_warnings(value(one_year_claim("max(100 - fund, 0)", "paths: 2000", 1), on_cpu()))
            .empty());
}

TEST_CASE("Sobol bundles that happen to agree on a digital do not claim to be exact") {
  // The strike is just above the 16th of the 128 strata, so almost every bundle has 16 hits.
  constexpr double z = -1.1501;
  const std::string pay = fmt::format("fund < {}", 100 * std::exp(0.01 + 0.2 * z));
  const double exact = std::exp(-0.03) * normal_cdf(z);
  for (int seed = 0; seed < 4; ++seed) {
    CHECK(agrees(value(one_year_claim(pay, "paths: 4096, sobol: true", seed), on_cpu()).value,
                 exact));
    CHECK(
        agrees(value(one_year_claim(pay, "target_error: 0.1%, sobol: true", seed), on_cpu()).value,
               exact));
  }
}

}  // namespace lifehedge::test

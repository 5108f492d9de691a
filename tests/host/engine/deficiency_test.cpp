#include <fmt/core.h>

#include <cmath>

#include "host/results/deficiency.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study with_levels(const Overrides& more) {
  return plain(
      Overrides{
          "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2, drift: 0.08}",
          "instruments.fund={type: asset, asset: fund}", "deficiency=[0.7, 0.98]",
          "portfolio.0.term=2",
          "simulation={paths: 30000, steps_per_year: 4, avoidable_paths: 0}"} +
      more);
}

}  // namespace

TEST_CASE("a tail mean counts the path that straddles its level in part") {
  const auto means = host::tail_means({4, 1, 3, 2, 10}, {0.7, 0.6, 0.99});
  CHECK(close_to(means[0].value.estimate, (10 + 0.5 * 4) / 1.5, 1e-14));
  CHECK(close_to(means[1].value.estimate, 7, 1e-14));
  CHECK(close_to(means[2].value.estimate, 10, 1e-14));
  CHECK(means[2].value.std_error == 6);
}

TEST_CASE(
    "the deficiency counts early claims that later premiums repay, with expected lives in the real "
    "world") {
  // The greatest outgo is the first year's: a lognormal amount, whose tail means are known.
  const auto expected = [](double level_in_deviations, double level) {
    return 5 +
           100 * std::exp(0.08 - 0.03 - 0.02) * normal_cdf(0.2 - level_in_deviations) / (1 - level);
  };
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Study study = with_levels(
        {"products.p=[{at: 0, pay: 5}, {at: 1, pay: fund}, {at: 2, pay: -500}]", kernel});
    for (const Result& result : {value(study, on_cpu()), hedge(study, on_cpu())}) {
      CHECK(agrees(result.deficiency.unhedged.at(0).value, expected(0.5244005, 0.7)));
      CHECK(agrees(result.deficiency.unhedged.at(1).value, expected(2.0537489, 0.98)));
    }
    // The hedge replicates that claim, so that only its value is left.
    CHECK(close_to(hedge(study, on_cpu()).deficiency.hedged.at(1).value.estimate,
                   5 + 100 * std::exp(-0.02), 1e-3));
  }
}

TEST_CASE("a book that is not random has an exact deficiency, which is at least 0") {
  const auto deficiency = [](const char* payments) {
    return value(plain({"deficiency=0.5", payments}), on_cpu()).deficiency.unhedged.at(0).value;
  };
  CHECK(close_to(deficiency("products.p=[{at: 3, pay: 7}, {at: 4, pay: -9}]").estimate,
                 7 * std::exp(-0.15), 1e-9));
  CHECK(deficiency("products.p=[{at: 3, pay: -9}, {at: 4, pay: 7}]").estimate == 0);
}

TEST_CASE("a large book of guarantees has the same deficiency however it is run") {
  std::string book = "portfolio=[{product: certain, age: 50, term: 2, count: 9, strike: 0},";
  for (int n = 0; n < 600; ++n)
    book += fmt::format("{{product: p, age: 50, term: 2, count: 2, strike: {}}},", 70 + n / 10.0);
  const Overrides common{book + "]",
                         "products.certain=[{at: 1, pay: 10}]",
                         "simulation.paths=2000",
                         "simulation.sampled_policies=0",
                         "strategies.bare=none",
                         "products.p=[{on_transition: [alive, dead], pay: 'max(strike - fund, "
                         "0)'}, {while_in: alive, pay: -0.001 * fund}]"};
  const Statistic expected =
      value(with_levels(common + Overrides{"simulation.kernel=policies"}), on_cpu())
          .deficiency.unhedged.at(0)
          .value;
  const Result hedged = hedge(with_levels(common), on_cpu());
  REQUIRE(hedged.run.kernel == "cohorts");
  // All share their paths, and the kernels place a move within a step differently.
  CHECK(close_to(value(with_levels(common), on_cpu()).deficiency.unhedged.at(0).value.estimate,
                 expected.estimate, 0.01));
  CHECK(close_to(hedged.deficiency.unhedged.at(0).value.estimate, expected.estimate, 0.01));
  CHECK(hedge_of(hedged).strategies[0].deficiency.hedged.at(0).value.estimate ==
        hedged.deficiency.unhedged[0].value.estimate);
  // Without the fee the reserve is never negative, so a good hedge leaves about the value.
  const Result claims = hedge(with_levels(common + Overrides{"products.p.1.pay=0"}), on_cpu());
  CHECK(close_to(
      claims.deficiency.hedged.at(0).value.estimate, claims.value.estimate,
      0.3 * (claims.deficiency.unhedged.at(0).value.estimate / claims.value.estimate - 1)));
}

TEST_CASE("the errors of a deficiency and of an objective are their spread over seeds", "[slow]") {
  constexpr int seeds = 200;
  std::array<std::vector<Statistic>, 2> figures;
  for (int seed = 0; seed < seeds; ++seed) {
    const Result result =
        hedge(with_levels({"products.p.0.pay=max(110 - fund, 0)", "simulation.paths=2000",
                           fmt::format("simulation.seed={}", seed),
                           "strategies.thrifty={type: delta, costs: 0.01, aversion: 0.05}"}),
              on_cpu());
    figures[0].push_back(result.deficiency.unhedged.at(0).value);
    figures[1].push_back(hedge_of(result).strategies[0].objective.value_or(Statistic()));
  }
  for (const std::vector<Statistic>& runs : figures) {
    double sum = 0, squares = 0, errors = 0;
    for (const auto& [estimate, error] : runs) {
      sum += estimate;
      squares += estimate * estimate;
      errors += error / seeds;
    }
    // A deviation from 200 runs has an error of 5%.
    CHECK(close_to(std::sqrt((squares - sum * sum / seeds) / (seeds - 1)), errors, 0.2));
  }
}

TEST_CASE("a level outside (0, 1) is refused, and one that few paths reach is warned of") {
  for (const char* level :
       {"deficiency=[0.7, 1]", "deficiency=0", "deficiency=70", "deficiency=[high]"})
    CHECK(contains(refusal([&] { with_levels({level}); }), "strictly between 0 and 1"));
  CHECK(contains(
      all_warnings(value(with_levels({"products.p.0.pay=fund", "simulation.deficiency_paths=100"}),
                         on_cpu())),
      "only 2 of the 100 paths lie beyond the level 0.98"));
}

}  // namespace lifehedge::test

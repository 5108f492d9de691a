#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "host/plan/plan.hpp"
#include "kernels/path/core/sobol.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study bridged_put(const Overrides& more = {}) {
  return plain(Overrides{"market.assets={s: {process: black_scholes, spot: 100, volatility: 0.2}}",
                         "products.p.0.pay='max(120 - s, 0)'",
                         "simulation={paths: 8000, steps_per_year: 3, sobol: true}"} +
               more);
}

kernels::Plan bridge_of(const Study& study) {
  return make_plan(contents_of(study), host::Task::value).flat;
}

std::vector<std::uint32_t> scrambled(std::uint64_t directions, std::mt19937& random) {
  const auto word = [&] { return static_cast<std::uint32_t>(random()); };
  const kernels::Flips flips{word(), word(), word(), word()};
  std::vector<std::uint32_t> strata(kernels::sobol_paths);
  for (std::uint32_t p = 0; p < strata.size(); ++p) strata[p] = stratum_of(p, directions, flips);
  return strata;
}

}  // namespace

TEST_CASE("every scramble keeps one point in each stratum, and in each box of two dimensions") {
  const kernels::Plan plan = bridge_of(bridged_put());
  std::mt19937 random(5);
  for (const kernels::BridgeTerm& term : plan.market.bridge_terms) {
    const std::vector<std::uint32_t> strata = scrambled(term.directions, random);
    CHECK(std::set(strata.begin(), strata.end()).size() == 128);
  }
  // Sobol's first two dimensions are a (0, 7, 2)-net.
  const std::vector<std::uint32_t> x = scrambled(plan.market.bridge_terms[0].directions, random);
  const std::vector<std::uint32_t> y = scrambled(plan.market.bridge_terms[1].directions, random);
  for (unsigned bits = 0; bits <= 7; ++bits) {
    std::set<std::pair<unsigned, unsigned>> boxes;
    for (int p = 0; p < 128; ++p) boxes.emplace(x[p] >> bits, y[p] >> (7 - bits));
    CHECK(boxes.size() == 128);
  }
}

TEST_CASE("a scramble puts a point in any stratum with the same probability") {
  const std::uint64_t directions = bridge_of(bridged_put()).market.bridge_terms[2].directions;
  std::mt19937 random(6);
  std::vector<double> counts(128);
  for (int n = 0; n < 50 * 128; ++n) ++counts[scrambled(directions, random)[77]];
  double chi_square = 0;
  for (const double count : counts) chi_square += (count - 50) * (count - 50) / 50;
  // Four deviations of its law, with 127 degrees of freedom.
  CHECK(within(chi_square, 127, 4 * std::sqrt(2 * 127.0)));
}

TEST_CASE("the bridge's normals are independent with a variance of 1, for any number of steps") {
  for (const int steps : {1, 2, 3, 7, 16, 17, 45}) {
    INFO(steps << " steps");
    const kernels::Plan plan = bridge_of(
        bridged_put({"portfolio.0.term=1", fmt::format("simulation.steps_per_year={}", steps)}));
    REQUIRE(std::ssize(plan.market.bridge) == steps);
    // Each normal as weights on Sobol's coordinates, and then on the steps' own normals.
    std::vector<std::vector<double>> normals;
    std::vector<double> left(16 + steps);
    for (const kernels::BridgeStep& step : plan.market.bridge) {
      for (const kernels::BridgeTerm& term : kernels::span_of(plan.market.bridge_terms)[step.terms])
        left[term.dimension] += plan.numbers[term.weight];
      std::vector<double> normal = left;
      for (double& weight : normal) weight *= plan.numbers[step.share()];
      normal[16 + normals.size()] += plan.numbers[step.deviation()];
      for (std::size_t n = 0; n < left.size(); ++n) left[n] -= normal[n];
      normals.push_back(normal);
    }
    double worst = 0;
    for (const std::vector<double>& a : normals) {
      for (const std::vector<double>& b : normals)
        worst = worst_of({worst, std::abs(std::inner_product(a.begin(), a.end(), b.begin(), 0.0) -
                                          (&a == &b ? 1 : 0))});
    }
    CHECK(worst < 1e-13);
  }
}

TEST_CASE("Sobol's points value a put with a small part of the error") {
  const Result result = value(bridged_put(), on_cpu());
  CHECK(result.run.sobol);
  CHECK(result.run.paths == 8064);
  CHECK(agrees(result.value, std::exp(-0.2) * black_scholes_put(100, 120, 0.03, 0.2, 10).price));
  CHECK(20 * result.value.std_error <
        value(bridged_put({"simulation.sobol=false"}), on_cpu()).value.std_error);
  CHECK(value(bridged_put({"simulation.paths=2"}), on_cpu()).run.paths == 2048);
  CHECK(contains(refusal([] { bridged_put({"simulation.antithetic=true"}); }), "drop one"));
}

TEST_CASE("Sobol's points agree with independent paths on all that depends on the whole path") {
  for (const char* name :
       {"nightly", "dynamic-lapse", "hidden-mortality", "benchmark", "securitization"}) {
    INFO(name);
    const auto run = [&](const std::string& how) {
      return value(config(name, {"simulation={paths: 4096, steps_per_year: 2, " + how + "}",
                                 "scenarios={}"}),
                   on_cpu())
          .value;
    };
    const Statistic sobol = run("sobol: true");
    const Statistic independent = run("seed: 2");
    CHECK(within(sobol.estimate, independent.estimate,
                 4 * std::hypot(sobol.std_error, independent.std_error)));
    CHECK(sobol.std_error < independent.std_error);
  }
}

TEST_CASE("a target takes Sobol's points where they help, with the same bits after a restart") {
  const Overrides target{"simulation={steps_per_year: 1, target_error: 0.01%}"};
  const Study study = bridged_put(target);
  const Result result = value(study, on_cpu(Precision::single, 1));
  CHECK(result.run.sobol);
  CHECK(result.value.std_error <= 1e-4 * result.value.estimate);
  const Folder folder;
  Options options = on_cpu(Precision::single, 3);
  options.checkpoint = folder.path() / "saved";
  options.progress = [](std::string_view, double done) {
    if (done > 0.5) throw std::runtime_error("stopped");
  };
  CHECK_THROWS(value(study, options));
  options.progress = {};
  CHECK(fingerprint(value(study, options)) == fingerprint(result));
  // A mirrored pair has the exact mean of what is linear in the normals.
  CHECK(value(bridged_put(target + Overrides{"products.p.0.pay=log(s)"}), on_cpu()).run.antithetic);
}

}  // namespace lifehedge::test

#include <fmt/core.h>

#include <cmath>

#include "host/engine/hedge_passes.hpp"
#include "host/engine/prepare.hpp"
#include "host/run/backends.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Hedges a study with a share of the fitted holdings, or of those of another of the plan's
/// universes.
Result partly_hedged(const Study& study, double share, int universe = 0) {
  const host::Study& contents = contents_of(study);
  const Options options = on_cpu();
  const auto backend = host::choose_backend(options).backend;
  const host::Plan plan = prepare_hedge(contents, options).plan;
  host::HedgePasses passes(contents, plan, host::RunContext(*backend, options));
  host::Fit fit = passes.fit();
  std::vector<double>& coefficients = fit.strategy.coefficients;
  for (std::size_t n = 0; n < plan.priors.size(); ++n)
    coefficients[n] = coefficients[universe * plan.priors.size() + n];
  for (const kernels::Pool& pool : plan.flat.basis.pools) {
    for (int n = 0; n < pool.steps * pool.live_states * pool.regressors.count; ++n) {
      if (n % pool.regressors.count >= pool.reserve_terms)
        fit.strategy.coefficients[pool.coefficients + n] *= share;
    }
  }
  return passes.summarize(passes.replay(fit), {});
}

Statistic avoidable_of(const Result& result) {
  return hedge_of(result).risk.avoidable.value_or(Statistic{NAN, 0});
}

Overrides short_put(
    const std::string& fund = "{process: black_scholes, spot: 100, volatility: 0.2}") {
  return {"market.assets.fund=" + fund, "instruments.fund={type: asset, asset: fund}",
          "products.p.0.pay='max(105 - fund, 0)'", "portfolio.0.term=2",
          "simulation={paths: 8000, avoidable_paths: 16384, steps_per_year: 4}"};
}

}  // namespace

TEST_CASE("a hedge that is half its right size leaves a quarter of the hedgeable risk avoidable") {
  const Overrides longevity{
      "factors.m={process: cir, initial: 1, speed: 0.2, level: 1, volatility: 0.6}",
      "indices.i={age: 50, intensity: 0.1 * m}",
      "transitions.0.intensity=0.1 * m",
      "instruments={b: {type: longevity_bond, index: i, maturity: 3}}",
      "products.p.0.pay=1",
      "portfolio.0.count=10000"};
  for (const Overrides& model :
       {short_put(), short_put() + Overrides{"transitions.0.intensity=0.4"},
        short_put("{process: merton, spot: 100, volatility: 0.1, jumps: {rate: 2, mean: -0.1, "
                  "volatility: 0.1}}"),
        short_put("{process: local_volatility, spot: 100, volatility: 25 / fund}"),
        short_put() +
            Overrides{"market.assets.b={process: black_scholes, spot: 100, volatility: 0.3}",
                      "instruments.b={type: asset, asset: b}", "correlations=[[fund, b, 0.7]]",
                      "products.p.0.pay='max(b - fund, 0)'"},
        short_put() + longevity}) {
    INFO(model.front() << ", " << model.back());
    const Result best = partly_hedged(plain(model), 1);
    const Risk& risk = hedge_of(best).risk;
    const Statistic excess{(risk.unhedged.estimate - risk.residual.estimate) / 4,
                           risk.unhedged.std_error / 4};
    const Result half = partly_hedged(plain(model), 0.5);
    CHECK(agrees(avoidable_of(half), excess));
    CHECK(avoidable_of(half).std_error < 0.25 * excess.estimate);
    CHECK(agrees(avoidable_of(best), 0));
    CHECK(all_warnings(best).find("a better hedge") == std::string::npos);
  }
}

TEST_CASE("what an option would remove is avoidable by a hedge that holds none of it", "[slow]") {
  for (const char* fund :
       {"{process: black_scholes, spot: 100, volatility: 0.2}",
        "{process: heston, spot: 100, variance: {initial: 0.04, speed: 1.5, level: 0.05, "
        "volatility: 0.4, correlation: -0.7}}",
        "{process: merton, spot: 100, volatility: 0.12, jumps: {rate: 0.5, mean: -0.2, "
        "volatility: 0.1}}"}) {
    INFO(fund);
    const Study study =
        plain(short_put(fund) +
              Overrides{"instruments.put={type: put, asset: fund, strike: 95, maturity: 3}",
                        "transitions.0.intensity=0", "simulation.paths=40000",
                        "simulation.avoidable_paths=65536"});
    const Result with = partly_hedged(study, 1);
    const Result without = partly_hedged(study, 1, 2);
    const Statistic left = hedge_of(without).risk.residual;
    // An option's variance in each state is only approximated, to about a quarter.
    CHECK(agrees(avoidable_of(without),
                 {left.estimate - hedge_of(with).risk.residual.estimate, left.std_error}, 0.25));
    CHECK(avoidable_of(with).estimate < 0.25 * left.estimate);
  }
}

TEST_CASE("a poor hedge gets a warning that says what to try") {
  CHECK(
      contains(all_warnings(partly_hedged(plain(short_put()), 0.5)), "raise simulation.fit_paths"));
}

TEST_CASE("by default, a hedge that leaves half as much again as the least gets a warning",
          "[slow]") {
  for (int seed = 1; seed <= 5; ++seed) {
    const Study study =
        plain(short_put() + Overrides{fmt::format("simulation={{seed: {}}}", seed)});
    const Result best = partly_hedged(study, 1);
    CHECK(all_warnings(best).empty());
    const Risk& risk = hedge_of(best).risk;
    const double short_by =
        std::sqrt(0.5 * risk.residual.estimate / (risk.unhedged.estimate - risk.residual.estimate));
    CHECK(contains(all_warnings(partly_hedged(study, 1 - short_by)), "a better hedge"));
  }
}

TEST_CASE("the deaths of single lives, a hidden factor and a drift are no avoidable risk") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 130; ++n)
    book +=
        fmt::format("{{product: p, age: 50, term: 2, count: 1, guarantee: {}}},", 100 + n / 100.0);
  const Overrides mortal =
      short_put() + Overrides{"transitions.0.intensity=1.5",
                              "simulation={paths: 2000, avoidable_paths: 2048, steps_per_year: 4}"};
  for (const Overrides& more :
       {Overrides{book + "]", "products.p.0.pay='max(guarantee, fund)'"},
        Overrides{
            "factors.m={process: regime, observed: false, values: [0.2, 2], prior: [0.5, 0.5]}",
            "transitions.0.intensity=m", "portfolio.0.count=5"},
        Overrides{"market.assets.fund.drift=0.2", "transitions.0.intensity=0"}}) {
    INFO(more.back());
    CHECK(agrees(avoidable_of(hedge(plain(mortal + more), on_cpu())), 0));
  }
}

TEST_CASE("the avoidable risk varies over seeds as its standard error says", "[slow]") {
  constexpr int seeds = 100;
  double sum = 0;
  double squares = 0;
  double claimed = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    const auto [estimate, error] = avoidable_of(
        partly_hedged(plain(short_put() + Overrides{fmt::format("simulation.seed={}", seed),
                                                    "simulation.avoidable_paths=4096"}),
                      0.5));
    sum += estimate / seeds;
    squares += estimate * estimate / seeds;
    claimed += error * error / seeds;
  }
  // A deviation over 100 seeds is uncertain by 7%, and more with heavy tails: four of those.
  CHECK(close_to(std::sqrt(squares - sum * sum), std::sqrt(claimed), 0.28));
}

TEST_CASE("the avoidable risk is in the JSON, the summary and the report, unless it is left out") {
  const Folder folder;
  const Overrides command{"hedge", config_path("flagship.yaml"), "--paths", "600",
                          "--set", "portfolio.0.term=2",         "--out",   folder.path()};
  CHECK(contains(run_program(command).out, "is avoidable by a better hedge"));
  CHECK(contains(folder.read("results.json"), "\"avoidable\""));
  CHECK(contains(folder.read("report.html"), "Avoidable"));
  CHECK(run_program(command + Overrides{"--set", "simulation.avoidable_paths=0"})
            .out.find("avoidable") == std::string::npos);
}

}  // namespace lifehedge::test

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The flagship over its twenty years, in which a few rich paths carry the residual, in yearly
/// steps.
Study yearly_flagship(const Overrides& more) {
  return config("flagship", Overrides{"simulation={paths: 8192, fit_paths: 20000, steps_per_year: "
                                      "1, source_paths: 0, avoidable_paths: 0}"} +
                                more);
}

/// A statistic's estimates and standard errors over seeds.
struct OverSeeds {
  std::vector<Statistic> all;

  void add(const Statistic& found) { all.push_back(found); }
  template <class Term>
  double average(const Term& term) const {
    double sum = 0;
    for (const Statistic& found : all) sum += term(found);
    return sum / static_cast<double>(all.size());
  }
  double stated() const {
    return average([](const Statistic& found) { return found.std_error; });
  }
  Statistic mean() const {
    const double middle = average([](const Statistic& found) { return found.estimate; });
    const double variance =
        average([&](const Statistic& found) { return std::pow(found.estimate - middle, 2); });
    return {middle, std::sqrt(variance / static_cast<double>(all.size() - 1))};
  }
  /// The spread in units of each seed's own error, which depends on the strata that its pilot
  /// chose.
  double spread_in_errors() const {
    const double middle =
        average(
            [](const Statistic& found) { return found.estimate / std::pow(found.std_error, 2); }) /
        average([](const Statistic& found) { return std::pow(found.std_error, -2); });
    return std::sqrt(average([&](const Statistic& found) {
      return std::pow((found.estimate - middle) / found.std_error, 2);
    }));
  }
};

TEST_CASE("under importance sampling every figure is unbiased, with a true standard error",
          "[slow]") {
  const Overrides book{
      "strategies={nothing: none}", "group_by=[age]", "horizon=2", "simulation.nested_paths=0",
      "portfolio.1={id: few, product: endowment, age: 70, term: 12, count: 900, guarantee: 120}"};
  std::map<std::string, OverSeeds> stratified;
  std::map<std::string, OverSeeds> ordinary;
  for (int seed = 1; seed <= 60; ++seed) {
    const std::string own = fmt::format("simulation.seed={}", seed);
    const Result result = hedge(
        yearly_flagship(book + Overrides{own, "simulation.importance_sampling=true"}), on_cpu());
    REQUIRE(result.run.importance_sampling);
    for (const auto& [name, value] : statistics_of(result)) stratified[name].add(value);
    for (const auto& [name, value] : statistics_of(
             hedge(yearly_flagship(book + Overrides{own + "000", "simulation.paths=100000",
                                                    "simulation.importance_sampling=false"}),
                   on_cpu())))
      ordinary[name].add(value);
  }
  for (const auto& [name, found] : stratified) {
    // On ordinary paths a skewness is itself biased, by the rich paths that are seldom drawn.
    if (found.stated() < 1e-6 * std::abs(found.mean().estimate) || found.stated() == 0 ||
        name == "skewness")
      continue;
    INFO(name);
    CHECK(agrees(found.mean(), ordinary[name].mean()));
    // A spread over 60 seeds has a relative error of 9%.
    CHECK(within(found.spread_in_errors(), 1, 0.36));
  }
  // The pilot takes strata only if they divide the variance for each path by 1.5.
  CHECK(1.5 * 8192 * std::pow(stratified["residual"].stated(), 2) <
        1e5 * std::pow(ordinary["residual"].stated(), 2));
}

TEST_CASE("a target for the residual risk is met, and stopping does not bias it", "[slow]") {
  OverSeeds stopped;
  OverSeeds fixed;
  for (int seed = 1; seed <= 60; ++seed) {
    const std::string own = fmt::format("simulation.seed={}", seed);
    const Statistic residual =
        hedge_of(hedge(yearly_flagship({own, "simulation.target_risk_error=1%"}), on_cpu()))
            .risk.residual;
    CHECK(residual.std_error <= 0.01 * residual.estimate);
    stopped.add(residual);
    fixed.add(hedge_of(hedge(yearly_flagship({own + "000", "simulation.paths=100000",
                                              "simulation.importance_sampling=true"}),
                             on_cpu()))
                  .risk.residual);
  }
  CHECK(agrees(stopped.mean(), fixed.mean()));
  CHECK(within(stopped.spread_in_errors(), 1, 0.36));
}

TEST_CASE("policy by policy, control variates narrow the residual and do not bias it", "[slow]") {
  // Single lives and groups, whose deaths and dynamic lapses leave about as much risk as the
  // market.
  Overrides book{
      "simulation={kernel: policies, compile: false, fit_paths: 400, steps_per_year: 2, "
      "avoidable_paths: 0}",
      "market.assets.s={process: black_scholes, spot: 100, volatility: 0.2, drift: 0.06}",
      "instruments.s={type: asset, asset: s}", "products.p.0.pay='max(110 - s, 0)'",
      "transitions.1={from: alive, to: lapsed, intensity: '0.1 * min(s / 100, 2)'}"};
  for (int n = 0; n < 6; ++n)
    book.push_back(fmt::format("portfolio.{}={{product: p, age: 50, term: {}, count: {}}}", n,
                               3 + n, n % 2 == 0 ? 1 : 4));
  std::map<std::string, OverSeeds> controlled;
  std::map<std::string, OverSeeds> ordinary;
  const auto add = [](const Result& result, std::map<std::string, OverSeeds>& figures) {
    figures["residual"].add(hedge_of(result).risk.residual);
    figures["unsystematic"].add(hedge_of(result).risk.unsystematic);
  };
  for (int seed = 1; seed <= 200; ++seed) {
    const Overrides own = book + Overrides{fmt::format("simulation.seed={}", seed)};
    const Result result =
        hedge(plain(own + Overrides{"simulation.target_risk_error=50%"}), on_cpu());
    add(result, controlled);
    const std::string as_many = fmt::format("simulation.paths={}", result.run.paths);
    add(hedge(plain(own + Overrides{as_many}), on_cpu()), ordinary);
  }
  for (const auto& [name, found] : controlled) {
    INFO(name);
    CHECK(agrees(found.mean(), ordinary[name].mean()));
    // A spread over 200 seeds has a relative error of 5%.
    CHECK(within(found.spread_in_errors(), 1, 0.2));
    CHECK(found.stated() < 0.8 * ordinary[name].stated());
  }
}

TEST_CASE("a rare claim is valued on few paths, by cohorts and policy by policy") {
  const Overrides market{"market.assets.a={process: black_scholes, spot: 100, volatility: 0.2}",
                         "market.assets.b={process: black_scholes, spot: 100, volatility: 0.15}",
                         "portfolio.0.term=1", "simulation={target_error: 1%, steps_per_year: 4}"};
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    // The log of the ratio has a deviation of 0.25, and the claim a probability of 1 in 30,000.
    const Result result =
        value(plain(market + Overrides{kernel, "products.p.0.pay='if(log(a / b) < -1, 1, 0)'"}),
              on_cpu());
    CHECK(result.run.importance_sampling);
    CHECK(agrees(result.value, std::exp(-0.05) * normal_cdf((-1 + (0.04 - 0.0225) / 2) / 0.25)));
    CHECK(result.value.std_error <= 0.01 * result.value.estimate);
    // Ordinary paths would need 3e8.
    CHECK(result.run.paths < 10'000'000);
  }
}

TEST_CASE("importance sampling is not used where the risk is in the lives") {
  const Result result = hedge(yearly_flagship({"products.endowment.0.pay=1", "portfolio.0.count=5",
                                               "simulation.importance_sampling=true"}),
                              on_cpu());
  CHECK_FALSE(result.run.importance_sampling);
  CHECK(result.run.paths == 8192);
}

TEST_CASE("both targets are met under a risk premium, and a target out of reach is refused") {
  const Result result =
      hedge(yearly_flagship({"market.assets.fund.drift=0.06", "simulation.target_error=0.05%",
                             "simulation.target_risk_error=2%"}),
            on_cpu());
  CHECK(result.value.std_error <= 5e-4 * result.value.estimate);
  CHECK(hedge_of(result).risk.residual.std_error <= 0.02 * hedge_of(result).risk.residual.estimate);
  CHECK(contains(
      refusal([] { hedge(yearly_flagship({"simulation.target_risk_error=0.00001%"}), on_cpu()); }),
      "target_risk_error"));
  CHECK(contains(refusal([] { yearly_flagship({"simulation.target_risk_error=0"}); }),
                 "share of the residual risk"));
}

TEST_CASE("a run by strata has the same bits on any threads, and after a checkpoint") {
  const Study study =
      yearly_flagship({"simulation.target_risk_error=1%", "simulation.fit_paths=auto"});
  const Result whole = hedge(study, on_cpu(Precision::single, 1));
  REQUIRE(whole.run.importance_sampling);
  const Folder folder;
  Options options = on_cpu(Precision::single, 3);
  options.checkpoint = folder.path() / "saved";
  int batches = 0;
  options.progress = [&](std::string_view stage, double) {
    if (stage == "replay" && ++batches == 21) throw std::runtime_error("stop");
  };
  CHECK_THROWS(hedge(study, options));
  CHECK(fingerprint(hedge(study, options)) == fingerprint(whole));
}

TEST_CASE("an automatic fit is within half a percent of a very long one", "[slow]") {
  // The put's holding in states that few paths reach makes Heston's fit improve slowly.
  for (const std::string& name : {std::string("flagship"), std::string("heston")}) {
    for (int seed = 1; seed <= 5; ++seed) {
      INFO(name << ", seed " << seed);
      const auto run = [&](const std::string& fit) {
        return hedge(config(name, {"simulation={paths: 100000, steps_per_year: 1, source_paths: 0, "
                                   "avoidable_paths: 0, fit_paths: " +
                                       fit + "}",
                                   fmt::format("simulation.seed={}", seed)}),
                     on_cpu());
      };
      const Result automatic = run("auto");
      // The two hedges trade on the same paths, so most of the replay's noise cancels.
      CHECK(hedge_of(automatic).risk.residual.estimate <
            1.005 * hedge_of(run("3000000")).risk.residual.estimate);
      CHECK(automatic.run.fit_paths < (name == "flagship" ? 50'000U : 3'000'000U));
    }
  }
}

}  // namespace
}  // namespace lifehedge::test

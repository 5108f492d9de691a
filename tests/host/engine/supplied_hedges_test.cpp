#include <fmt/core.h>

#include <cmath>

#include "tests/support/market_paths.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A two-year put at 100 on no one's life, hedged quarterly.
Study quarterly_put(const Folder& folder, const std::string& paths, const Overrides& more) {
  folder.write("paths.csv", paths);
  return plain(Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
                         "products.p.0.pay=max(100 - fund, 0)", "portfolio.0.term=2",
                         "simulation={paths: 20000, steps_per_year: 4, avoidable_paths: 0}"} +
                   more,
               folder.path());
}

const char* const on_the_file = "replay_under={market.paths: {file: paths.csv}}";

ModelRisk replay_in(const Result& result) {
  return hedge_of(result).model_risk.value_or(ModelRisk());
}

SuppliedReplay outcomes_in(const Result& result) {
  return replay_in(result).supplied.value_or(SuppliedReplay());
}

/// A ledger of the Black-Scholes delta, kept by hand up to a date.
PathOutcome delta_by_hand(const FundPaths& paths, int path, int last, double cost) {
  const std::vector<double>& price = paths.prices[path];
  const std::vector<double>& discount = paths.discounts[path];
  PathOutcome outcome;
  double units = 0;
  for (int k = 0; k < last; ++k) {
    const double delta = black_scholes_put(price[k], 100, 0.03, 0.2, 2 - k / 4.0).delta;
    outcome.costs += cost * std::abs(delta - std::exchange(units, delta)) * price[k] * discount[k];
    outcome.gains += units * (price[k + 1] * discount[k + 1] - price[k] * discount[k]);
  }
  if (last < 8) {
    outcome.reserve =
        discount[last] * black_scholes_put(price[last], 100, 0.03, 0.2, 2 - last / 4.0).price;
    return outcome;
  }
  outcome.costs += cost * std::abs(units) * price[8] * discount[8];
  outcome.payments = discount[8] * std::max(100 - price[8], 0.0);
  return outcome;
}

}  // namespace

TEST_CASE("a back-test of the delta is the ledger that is kept by hand, at the paths' own rates") {
  const Folder folder;
  for (const int steps : {10, 5}) {
    const FundPaths paths(
        {.paths = 6, .steps = steps, .volatility = 0.25, .rate_volatility = 0.03});
    const Result result =
        hedge(quarterly_put(folder, paths.csv(),
                            {on_the_file, "strategies.desk={type: delta, costs: 0.01}"}),
              on_cpu());
    const std::vector<PathOutcome> outcomes = outcomes_in(result).outcomes;
    REQUIRE(outcomes.size() == 12);
    for (int path = 0; path < 6; ++path) {
      const PathOutcome& found = outcomes[6 + path];
      const PathOutcome expected = delta_by_hand(paths, path, std::min(steps, 8), 0.01);
      CHECK(found.path + found.strategy == fmt::format("p{}desk", path + 1));
      CHECK(within(found.payments, expected.payments, 1e-4));
      // The proxy's table gives the delta to about a thousandth.
      CHECK(within(found.gains, expected.gains, 0.05));
      CHECK(within(found.costs, expected.costs, 0.01));
      // The fitted reserve has the noise of 20,000 paths.
      CHECK(within(found.reserve, expected.reserve, 0.15));
      CHECK(
          within(found.error,
                 found.payments - found.gains + found.costs + found.reserve - result.value.estimate,
                 1e-9));
    }
    CHECK((all_warnings(result).find("the paths end at t = 1.25") != std::string::npos) ==
          (steps == 5));
  }
}

TEST_CASE("on the model's own paths a back-test finds the model's risk, by either kernel") {
  const Folder folder;
  const std::string paths = FundPaths({.paths = 4'000}).csv();
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Result result = hedge(
        quarterly_put(folder, paths,
                      {on_the_file, kernel, "deficiency=0.9", "transitions.0.intensity=0.1",
                       "portfolio.0.count=20", "strategies.dear={costs: 0.01, aversion: 0.01}"}),
        on_cpu());
    const ModelRisk under = replay_in(result);
    const Hedge& own = hedge_of(result);
    CHECK(agrees(under.residual, own.risk.residual));
    CHECK(agrees(under.unhedged, own.risk.unhedged));
    CHECK(agrees(under.error.mean, 0));
    CHECK(agrees(under.error.quantiles.at(6).value, own.error.quantiles[6].value));
    CHECK(agrees(under.strategies.at(0).costs, own.strategies[0].costs));
    CHECK(agrees(under.deficiency.hedged.at(0).value, result.deficiency.hedged[0].value));
    CHECK(all_warnings(result).empty());
  }
}

TEST_CASE("a history may start at any level, lack discount factors, and have shorter steps") {
  const Folder folder;
  const FundPaths monthly({.steps = 24, .step = 1.0 / 12});
  std::string scaled = "Time,note,Fund\n";
  std::string quarterly = "path,time,discount,fund\n";
  for (int k = 0; k <= 24; ++k) {
    // A column has its dividends reinvested.
    scaled += fmt::format("{},any,{}\n", k / 12.0, monthly.prices[0][k] / 7);
    if (k % 3 == 0)
      quarterly +=
          fmt::format("1,{},{},{}\n", k / 12.0, monthly.discounts[0][k], monthly.prices[0][k]);
  }
  const Overrides more{on_the_file, "market.assets.fund.dividend=0.1", "products.p.0.pay=fund"};
  const Result result = hedge(quarterly_put(folder, scaled, more), on_cpu());
  CHECK(close_to(outcomes_in(result).outcomes.at(0).payments,
                 monthly.prices[0][24] * std::exp(-0.26), 1e-5));
  CHECK(close_to(
      replay_in(result).error.mean.estimate,
      replay_in(hedge(quarterly_put(folder, quarterly, more), on_cpu())).error.mean.estimate,
      1e-2));
  CHECK(contains(all_warnings(result), "it has no variance"));
  const std::string json = to_json(result);
  CHECK(json.find("residual", json.find("replay_under")) == std::string::npos);
}

TEST_CASE("a bond takes its price from the model at the paths' rates, and hedges them") {
  const Folder folder;
  const std::string paths = FundPaths({.paths = 1'000, .rate_volatility = 0.02}).csv();
  const Result result =
      hedge(quarterly_put(
                folder, paths,
                {on_the_file, "market.short_rate={process: hull_white, speed: 0, volatility: 0.02}",
                 "products.p.0.pay=100", "instruments={bond: {type: zero_bond, maturity: 2}}",
                 "strategies.bare=none"}),
            on_cpu());
  // The bond replicates the payment on any path. Its price at maturity is 1 whatever the rates
  // were.
  CHECK(replay_in(result).residual.estimate <
        1e-3 * replay_in(result).strategies.at(0).residual.estimate);
}

TEST_CASE("paths that go where the fit never did are warned of") {
  const Folder folder;
  const auto warnings = [&](double volatility) {
    return all_warnings(
        hedge(quarterly_put(folder, FundPaths({.paths = 200, .volatility = volatility}).csv(),
                            {on_the_file}),
              on_cpu()));
  };
  CHECK(contains(warnings(0.5), "'fund' is outside the range that the fit's paths reached"));
  CHECK(warnings(0.2).empty());
}

TEST_CASE("what the paths do not give, and the model cannot, is refused by name") {
  const Folder folder;
  const std::string paths = FundPaths({.paths = 2}).csv();
  const auto outcome = [&](const Overrides& more) {
    std::string warnings;
    const std::string refused = refusal([&] {
      warnings = all_warnings(
          hedge(quarterly_put(folder, paths, Overrides{on_the_file, "simulation.paths=64"} + more),
                on_cpu()));
    });
    return refused + warnings;
  };
  const std::string heston =
      "market.assets.fund={process: heston, spot: 100, variance: {initial: 0.04, speed: 1, level: "
      "0.04, volatility: 0.3, correlation: -0.5}}";
  CHECK(contains(outcome({heston}), "estimates that variance"));
  CHECK(contains(
      outcome({heston, "instruments.put={type: put, asset: fund, strike: 90, maturity: 3}"}),
      "add a column 'fund_variance'"));
  CHECK(contains(outcome({"market.assets.gold={process: black_scholes, spot: 1, volatility: 0.1}",
                          "products.p.0.pay=gold * fund"}),
                 "moves with 'gold'"));
  const Overrides lapse{
      "factors.mood={process: cir, initial: 1, speed: 1, level: 1, volatility: 0.2}",
      "transitions.0.intensity=0.1 * mood"};
  CHECK(contains(outcome(lapse), "accepted"));
  CHECK(contains(outcome(lapse + Overrides{"correlations=[[fund, mood, 0.5]]"}),
                 "'mood' moves with what the paths give"));
  CHECK(contains(outcome({"simulation.steps_per_year=12"}), "set simulation.steps_per_year to 4"));
}

TEST_CASE("a hedge on supplied paths alone leaves little more than the least variance") {
  const Folder folder;
  const std::string paths = FundPaths({.paths = 10'000}).csv();
  const Result model = hedge(quarterly_put(folder, paths, {"simulation.paths=200000"}), on_cpu());
  for (const char* kernel : {"simulation.kernel=auto", "simulation.kernel=policies"}) {
    const Result result =
        hedge(quarterly_put(folder, paths,
                            {"market={paths: {file: paths.csv}}", "simulation={seed: 1}", kernel}),
              on_cpu());
    CHECK(result.run.paths + result.run.fit_paths == 10'000);
    CHECK(agrees(hedge_of(result).risk.residual, hedge_of(model).risk.residual, 0.02));
    CHECK(agrees(result.value, black_scholes_put(100, 100, 0.03, 0.2, 2).price));
    CHECK(agrees(hedge_of(result).holdings[0].units, hedge_of(model).holdings[0].units, 0.01));
    CHECK(!hedge_of(result).risk.avoidable);
    CHECK(all_warnings(result).empty());
  }
}

TEST_CASE("the replay of supplied paths never sees those of the fit") {
  const Folder folder;
  FundPaths paths({.paths = 100});
  const Overrides alone{"market={paths: {file: paths.csv}}", "simulation={fit_paths: 30}"};
  const Result before = hedge(quarterly_put(folder, paths.csv(), alone), on_cpu());
  for (int path = 70; path < 100; ++path) paths.prices[path].back() /= 2;
  const Result after = hedge(quarterly_put(folder, paths.csv(), alone), on_cpu());
  CHECK(close_to(hedge_of(after).risk.unhedged.estimate, hedge_of(before).risk.unhedged.estimate,
                 1e-5));
  CHECK(hedge_of(after).risk.residual.estimate > 1.2 * hedge_of(before).risk.residual.estimate);
  CHECK(contains(all_warnings(after), "fitted on only 30 paths"));
  CHECK(contains(
      refusal([&] {
        hedge(
            quarterly_put(
                folder, paths.csv(),
                alone +
                    Overrides{"instruments.put={type: put, asset: fund, strike: 90, maturity: 3}"}),
            on_cpu());
      }),
      "no model to price 'put'"));
}

}  // namespace lifehedge::test

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <random>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The one-month call of Derman and Kamal, on a life that cannot die.
Study month_call(const Overrides& more) {
  return plain(
      Overrides{
          "market={rate: 0.05, assets: {s: {process: black_scholes, spot: 100, volatility: 0.2}}}",
          "instruments.s={type: asset, asset: s}", "transitions.0.intensity=0",
          "products.p.0.pay='max(s - 100, 0)'", "portfolio.0.term=0.08333333333333",
          "simulation={paths: 40000, steps_per_year: 252}"} +
      more);
}

struct PlainHedge {
  Statistic mean;
  Statistic costs;
  double deviation = 0;
};

/// That call under Black and Scholes's delta at a volatility of 0.2, which is taken every `stride`
/// days.
PlainHedge plain_delta_hedge(int stride, double cost, double volatility) {
  constexpr int paths = 20'000;
  constexpr double day = 1.0 / 252;
  std::mt19937_64 random(5);
  std::normal_distribution<double> normal;
  std::array<double, 4> sums{};
  for (int path = 0; path < paths; ++path) {
    double price = 100;
    double held = 0;
    double gains = 0;
    double costs = 0;
    for (int k = 0; k < 21; k += stride) {
      const double delta =
          1 +
          black_scholes_put(price * std::exp(0.05 * k * day), 100, 0.05, 0.2, (21 - k) * day).delta;
      costs += cost * std::abs(delta - held) * price;
      held = delta;
      const double deviation = volatility * std::sqrt(stride * day);
      const double change = price * std::expm1(deviation * (normal(random) - deviation / 2));
      gains += held * change;
      price += change;
    }
    costs += cost * held * price;
    const double error =
        std::max(price - 100 * std::exp(-0.05 / 12), 0.0) - gains + costs - 2.51207;
    sums = {sums[0] + error / paths, sums[1] + error * error / paths, sums[2] + costs / paths,
            sums[3] + costs * costs / paths};
  }
  const double deviation = std::sqrt(sums[1] - sums[0] * sums[0]);
  return {{sums[0], deviation / std::sqrt(paths)},
          {sums[2], std::sqrt((sums[3] - sums[2] * sums[2]) / paths)},
          deviation};
}

/// The plain hedge's deviation has an error of 0.7%, with a kurtosis of about 5.
Statistic with_its_error(double deviation) {
  return {deviation, 0.007 * deviation};
}

std::map<std::string, StrategyResult> by_name(const std::vector<StrategyResult>& strategies) {
  std::map<std::string, StrategyResult> named;
  for (const StrategyResult& strategy : strategies) named[strategy.name] = strategy;
  return named;
}

const ModelRisk& model_risk_in(const Result& result) {
  const std::optional<ModelRisk>& under = hedge_of(result).model_risk;
  if (!under) throw std::logic_error("the result has no model risk");
  return *under;
}

}  // namespace

TEST_CASE("a delta hedge with 21 and with 84 trades has Derman and Kamal's deviations") {
  const Result result =
      hedge(month_call({"simulation.steps_per_year=1008",
                        "strategies={daily: {type: delta, rebalance: 252}, often: delta}"}),
            on_cpu());
  CHECK(agrees(result.value, 2.51207, 4e-6));
  // They are printed to two digits.
  CHECK(agrees(hedge_of(result).strategies[0].error.deviation, 0.43, 0.005 / 0.43));
  CHECK(agrees(hedge_of(result).strategies[1].error.deviation, 0.22, 0.005 / 0.22));
}

TEST_CASE("slower trading, its costs and a wrong volatility agree with a plain simulation") {
  const Result result =
      hedge(month_call({"strategies={slow: {type: delta, rebalance: 84, costs: 0.002}, formula: "
                        "{type: closed_form, rebalance: 84, costs: {s: 0.002}}}",
                        "replay_under.market.assets.s.volatility=0.3"}),
            on_cpu());
  for (const auto& [strategies, volatility] : {std::pair(hedge_of(result).strategies, 0.2),
                                               std::pair(model_risk_in(result).strategies, 0.3)}) {
    const PlainHedge expected = plain_delta_hedge(3, 0.002, volatility);
    for (const StrategyResult& strategy : strategies) {
      INFO(strategy.name << " at " << volatility);
      CHECK(agrees(strategy.error.mean, expected.mean));
      CHECK(agrees(strategy.costs, expected.costs));
      CHECK(agrees(strategy.error.deviation, with_its_error(expected.deviation)));
    }
  }
  CHECK(agrees(model_risk_in(result).error.mean,
               black_scholes_put(100, 100, 0.05, 0.3, 1.0 / 12).price -
                   black_scholes_put(100, 100, 0.05, 0.2, 1.0 / 12).price));
}

TEST_CASE("a hedge that is fitted never to trade is the least-squares static one") {
  const auto moment = [](int of_call, int of_gain) {
    return integral(
        [&](double z) {
          const double price = 100 * std::exp(0.6 * z - 0.18);
          return std::pow(std::max(price - 130 * std::exp(-0.45), 0.0), of_call) *
                 std::pow(price - 100, of_gain) * std::exp(-z * z / 2) /
                 std::sqrt(2 * std::numbers::pi);
        },
        -9, 9, 20'000);
  };
  const double variance = moment(2, 0) - moment(1, 0) * moment(1, 0);
  const auto left_by = [&](double units) {
    return variance - 2 * units * moment(1, 1) + units * units * moment(0, 2);
  };
  auto found =
      by_name(hedge_of(hedge(month_call({"products.p.0.pay='max(s - 130, 0)'", "portfolio.0.term=9",
                                         "simulation.steps_per_year=4",
                                         "strategies={best: {rebalance: never}, held: {type: "
                                         "delta, rebalance: never}, bare: none}"}),
                             on_cpu()))
                  .strategies);
  CHECK(agrees(found["bare"].residual, variance));
  CHECK(agrees(found["best"].residual, left_by(moment(1, 1) / moment(0, 2))));
  CHECK(
      agrees(found["held"].residual, left_by(1 + black_scholes_put(100, 130, 0.05, 0.2, 9).delta)));
}

TEST_CASE(
    "a hedge fitted for yearly trades is that of a study in yearly steps, with several states "
    "too") {
  for (const std::string name : {"flagship", "income-protection"}) {
    const Overrides small{"portfolio.0.term=4.5", "simulation={paths: 20000, steps_per_year: 4}"};
    const Hedge slow =
        hedge_of(hedge(config(name, small + Overrides{"strategies.yearly.rebalance=1"}), on_cpu()));
    const Hedge coarse =
        hedge_of(hedge(config(name, small + Overrides{"simulation.steps_per_year=1"}), on_cpu()));
    // A step of a year biases the factors' variance by about 2%.
    CHECK(agrees(slow.strategies[0].residual, coarse.risk.residual, 0.02));
  }
}

TEST_CASE(
    "strategies that repeat the hedge, its comparison hedges or no hedge give the same figures") {
  const Result result =
      hedge(small_flagship({"strategies={same: fitted, bare: none, empty: {instruments: []}, fund: "
                            "{instruments: fund}, held: buy_and_hold}"}),
            on_cpu(Precision::double_));
  const Hedge& own = hedge_of(result);
  auto found = by_name(own.strategies);
  CHECK(close_to(found["same"].residual.estimate, own.risk.residual.estimate, 1e-9));
  CHECK(close_to(found["bare"].residual.estimate, own.risk.unhedged.estimate, 1e-9));
  CHECK(close_to(found["empty"].residual.estimate, own.risk.unhedged.estimate, 1e-9));
  CHECK(close_to(found["fund"].residual_difference.estimate,
                 own.holdings[1].removes.value_or(Statistic()).estimate, 1e-6));
  CHECK(found["held"].residual.estimate > 2 * own.risk.residual.estimate);
  CHECK(found["held"].residual.estimate < own.risk.unhedged.estimate / 2);
  CHECK(hedge_of(hedge(small_flagship(), on_cpu(Precision::double_))).risk.residual.estimate ==
        own.risk.residual.estimate);
}

TEST_CASE("the closed-form strategy leaves the closed forms' risk, with two bonds and flows") {
  const Overrides study{
      "portfolio.0.term=8",
      "portfolio.0.age=80",
      "indices.own={age: 80, intensity: standard * insured}",
      "instruments.near={type: longevity_bond, index: own, maturity: 5}",
      "products.endowment=[{while_in: alive, pay: 10}, {on_transition: [alive, dead], pay: 30}]",
      "strategies.exact=closed_form",
      "simulation={paths: 10000, steps_per_year: 24}"};
  const Hedge simulated = hedge_of(hedge(config("flagship", study), on_cpu()));
  // Trading every fortnight adds under 2%.
  CHECK(agrees(simulated.strategies[0].residual,
               hedge_of(hedge(config("flagship", study), by(Method::analytic))).risk.residual,
               0.02));
  CHECK(simulated.risk.variance_removed.estimate > 0.5);
}

TEST_CASE("under jumps the fitted hedge beats plain delta") {
  const Result result =
      hedge(month_call({"market.assets.s={process: merton, spot: 100, volatility: 0.1, jumps: "
                        "{rate: 3, mean: -0.1, volatility: 0.05}}",
                        "strategies.plain=delta"}),
            on_cpu());
  const Statistic excess = hedge_of(result).strategies[0].residual_difference;
  CHECK(excess.estimate > 10 * excess.std_error);
}

TEST_CASE("under faster improvement the mean error is the change in value") {
  const std::string change = "factors.population.level=exp(-0.2 * t)";
  const Overrides study{"instruments.bond=", "portfolio.0.age=85", "simulation.paths=20000"};
  const Result result =
      hedge(small_flagship(study + Overrides{"replay_under." + change}), on_cpu());
  const auto exact = [&](const Overrides& more) {
    return value(small_flagship(study + more), by(Method::analytic)).value.estimate;
  };
  CHECK(agrees(model_risk_in(result).error.mean, exact({change}) - exact({})));
}

TEST_CASE(
    "a replay under the study's own model has the study's risk, with peaks and correlations too") {
  const Result result =
      hedge(config("nightly", {"scenarios=", "simulation={paths: 4000, steps_per_year: 2}",
                               "replay_under={correlations.0.2: 0.2}"}),
            on_cpu());
  CHECK(agrees(model_risk_in(result).residual, hedge_of(result).risk.residual));
  CHECK(agrees(model_risk_in(result).error.mean, 0));
}

TEST_CASE("a strategy or a replay that makes no sense is refused with the reason") {
  for (const auto& [change, cause] : std::vector<std::pair<Overrides, std::string>>{
           {{"strategies.a={instruments: [bnd]}"}, "did you mean 'bond'?"},
           {{"strategies.a={rebalance: 3}"}, "not every whole number of the 4 steps"},
           {{"strategies.a={costs: 10}"}, "write 10 basis points as 0.001"},
           {{"strategies.a=closed_form", "correlations=[[fund, insured, 0.1]]"},
            "no closed form for a correlation"},
           {{"replay_under={portfolio.0.count: 5}"}, "a replay can change only the model"},
           {{"replay_under={market.rate: 0.04}"}, "must keep today's curve"},
           {{"replay_under={factors.population.volatility: 0}"},
            "which assets and factors are random"}}) {
    CHECK(contains(refusal([own = change] { hedge(small_flagship(own), on_cpu()); }), cause));
  }
}

TEST_CASE("saved paths can be checked by hand, and are the replay's own") {
  Options options = on_cpu(Precision::double_);
  options.saved_paths = 300;
  const Result result = hedge(small_flagship({"simulation.paths=300"}), options);
  const SavedPaths& saved = hedge_of(result).paths;
  const auto cell = [&](int path, int date, const std::string& column) {
    return saved.cells.at((path * 21 + date) * saved.columns.size() +
                          (std::ranges::find(saved.columns, column) - saved.columns.begin()));
  };
  double sum = 0;
  double squares = 0;
  for (int path = 0; path < 300; ++path) {
    double gains = 0;
    for (int date = 0; date < 20; ++date) {
      const double growth = cell(path, date + 1, "fund") * cell(path, date + 1, "discount") /
                            (cell(path, date, "fund") * cell(path, date, "discount"));
      gains += cell(path, date, "holding.fund") * (growth - 1) +
               cell(path, date, "holding.bond") * cell(path, date + 1, "return.bond");
    }
    const double paid =
        cell(path, 20, "lives.alive") * std::max(cell(path, 20, "fund"), 100.0) * std::exp(-0.15);
    REQUIRE(close_to(cell(path, 20, "paid"), paid, 1e-9));
    REQUIRE(within(cell(path, 20, "gains"), gains, 1e-9 * paid));
    sum += paid - gains;
    squares += (paid - gains) * (paid - gains);
  }
  CHECK(close_to((squares - sum * sum / 300) / 299, hedge_of(result).risk.residual.estimate, 1e-8));
  CHECK(close_to(cell(0, 0, "holding.fund"), 100 * hedge_of(result).holdings[0].units.estimate,
                 1e-9));
  options.saved_paths = 100'000'000;
  CHECK(contains(refusal([&] { hedge(small_flagship(), options); }), "can be saved"));
}

TEST_CASE(
    "bands have the fund's lognormal quantiles, and the remaining risk is that of the later "
    "deaths") {
  Options options = on_cpu();
  options.over_time = true;
  const Hedge linked = hedge_of(
      hedge(month_call({"products.p.0.pay=s", "portfolio.0.term=8", "simulation.steps_per_year=2"}),
            options));
  for (const Band& band : linked.bands) {
    if (band.quantity == "cost" || band.time == 0 || band.time == 8) continue;
    INFO(band.quantity << " at " << band.time);
    CHECK(agrees(band.quantiles[4].value,
                 100 * std::exp(-0.02 * band.time + 1.6448536 * 0.2 * std::sqrt(band.time))));
  }
  const Hedge lives =
      hedge_of(hedge(plain({"portfolio.0.count=1000", "simulation.paths=64000"}), options));
  REQUIRE(lives.remaining_risk.size() == 11);
  for (const auto& [time, variance] : lives.remaining_risk)
    CHECK(agrees(variance,
                 1000 * std::exp(-0.6) * std::exp(-0.2) * -std::expm1(-0.02 * (10 - time))));
}

TEST_CASE("the risk for each policy of a large book approaches the closed forms' limit") {
  const Study study =
      config("studies/book-size", {"portfolio.0.count=10000000", "simulation.paths=20000"});
  const Statistic deviation = hedge_of(hedge(study, on_cpu())).error.deviation;
  // Monthly trading adds about a thousandth.
  CHECK(agrees(
      {deviation.estimate / 1e7, deviation.std_error / 1e7},
      hedge_of(hedge(study, by(Method::analytic))).risk.limit_per_policy.value_or(Statistic()),
      2e-3));
}

}  // namespace lifehedge::test

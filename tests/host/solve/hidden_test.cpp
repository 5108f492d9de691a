#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A thousand lives aged 70, each paid a unit of the fund if alive in five years.
Study frail(const Overrides& overrides, const std::filesystem::path& folder = {}) {
  return plain(Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "factors.frailty={process: regime, observed: false, values: [0.7, 1, "
                         "1.4], prior: [0.3, 0.4, 0.3]}",
                         "transitions.0.intensity=0.05 * frailty",
                         "instruments.fund={type: asset, asset: fund}", "products.p.0.pay=fund",
                         "portfolio.0={product: p, age: 70, term: 5, count: 1000}",
                         "simulation={paths: 20000, steps_per_year: 4}"} +
                   overrides,
               folder);
}

constexpr const char* switching_rates =
    "factors.frailty.rates=[[0, 0.3, 0], [0.1, 0, 0.1], [0, 0.4, 0]]";

const InformationRisk& information_of(const Result& result) {
  const std::optional<InformationRisk>& information = hedge_of(result).risk.information;
  if (!information) throw std::logic_error("the result has no comparison hedges");
  return *information;
}

Belief belief_of(const Study& study) {
  return value(study, by(Method::analytic)).beliefs.at(0);
}

}  // namespace

TEST_CASE("an unknown level is worth the mixture of its values, whatever the method") {
  double survivors = 0;
  double benefits = 0;
  for (const auto& [level, probability] : {std::pair{0.7, 0.3}, {1.0, 0.4}, {1.4, 0.3}}) {
    survivors += 1000 * probability * std::exp(-0.25 * level);
    benefits += 1000 * probability *
                integral(
                    [force = 0.05 * level](double t) {
                      return force * std::exp(-force * t) *
                             (100 + black_scholes_put(100, 100, 0.03, 0.2, t).price);
                    },
                    1e-12, 5, 20'000);
  }
  const Result exact = hedge(frail({}), by(Method::analytic));
  CHECK(close_to(exact.value.estimate, 100 * survivors, 1e-9));
  CHECK(close_to(hedge_of(exact).holdings[0].units.estimate, survivors, 1e-9));
  CHECK(!hedge_of(exact).has_risk);
  const Result simulated = hedge(frail({}), on_cpu());
  CHECK(agrees(simulated.value, 100 * survivors));
  // The weak prior pulls the regimes' own terms towards zero.
  CHECK(agrees(hedge_of(simulated).holdings[0].units, survivors, 3e-4));
  // Simpson's rule meets the root of time at 0.
  CHECK(
      close_to(value(frail({"products.p=[{on_transition: [alive, dead], pay: 'max(fund, 100)'}]"}),
                     by(Method::analytic))
                   .value.estimate,
               benefits, 1e-7));
}

TEST_CASE(
    "seeing the factor beats learning it, which beats never learning, by the amounts of theory") {
  const Result result = hedge(frail({}), on_cpu());
  const InformationRisk& others = information_of(result);
  // One who never learns holds a fund for each life times the prior's probability of surviving, and
  // is wrong by the same sum as the one who sees, plus the squared error of that on the fund's
  // variance.
  double extra = 0;
  for (int k = 0; k < 20; ++k) {
    const double t = k / 4.0;
    const auto survival = [&](double level) { return std::exp(-0.05 * level * (5 - t)); };
    const double guess = 0.3 * survival(0.7) + 0.4 * survival(1) + 0.3 * survival(1.4);
    for (const auto& [level, probability] : {std::pair{0.7, 0.3}, {1.0, 0.4}, {1.4, 0.3}}) {
      const double alive = std::exp(-0.05 * level * t);
      extra += probability * (1e6 * alive * alive + 1000 * alive * (1 - alive)) *
               std::pow(survival(level) - guess, 2) * 1e4 *
               (std::exp(0.04 * (t + 0.25)) - std::exp(0.04 * t));
    }
  }
  const Statistic& lost = others.cost_of_not_seeing;
  const Statistic& saved = others.saved_by_learning;
  CHECK(agrees({lost.estimate + saved.estimate, lost.std_error + saved.std_error}, extra));
  CHECK(lost.estimate > 4 * lost.std_error);
  CHECK(saved.estimate > 4 * saved.std_error);
  const Result seen = hedge(frail({"factors.frailty.observed=true"}), on_cpu());
  CHECK(close_to(others.seeing.estimate, hedge_of(seen).risk.residual.estimate, 1e-5));
  CHECK(seen.beliefs.empty());
  CHECK(!hedge_of(seen).risk.information);
}

TEST_CASE("deaths in all cohorts inform the one belief") {
  const auto lost = [](int witnesses) {
    // The witnesses are paid nothing, so only what their deaths tell can change the risk.
    const Study study = frail(
        {"portfolio.0.count=100", "simulation.paths=200000",
         "products.none=[{at: maturity, pay: 0}]", "transitions.0.intensity=age / 1400 * frailty",
         fmt::format("portfolio.1={{product: none, age: 60, term: 5, count: {}}}", witnesses)});
    return information_of(hedge(study, on_cpu())).cost_of_not_seeing;
  };
  const Statistic alone = lost(0);
  const Statistic helped = lost(100'000);
  CHECK(helped.estimate + 4 * helped.std_error < alone.estimate / 2);
}

TEST_CASE("the filter is stable for a million lives, and for steps without a death") {
  const Result many = hedge(
      frail({switching_rates, "portfolio.0.count=1e6", "simulation.steps_per_year=12"}), on_cpu());
  // The regime is all but seen, a step late.
  CHECK(information_of(many).cost_of_not_seeing.estimate <
        0.2 * information_of(many).saved_by_learning.estimate);
  const Result doubled =
      hedge(frail({switching_rates, "portfolio.0.count=1e6", "simulation.steps_per_year=12"}),
            on_cpu(Precision::double_));
  CHECK(close_to(hedge_of(many).risk.residual.estimate, hedge_of(doubled).risk.residual.estimate,
                 1e-3));
  const Result few = hedge(frail({"portfolio.0.count=1", "transitions.0.intensity=1e-7 * frailty",
                                  "factors.frailty.values.0=0"}),
                           on_cpu());
  CHECK(close_to(hedge_of(few).holdings[0].units.estimate, 1, 1e-5));
}

TEST_CASE("closed forms and the regression agree for switching regimes in any chain") {
  const Overrides chain = GENERATE(
      Overrides{},
      Overrides{"transitions=[{from: alive, to: dead, intensity: 0.03 * frailty^2}, {from: alive, "
                "to: ill, intensity: 0.1 * frailty},"
                "{from: ill, to: alive, intensity: 0.5}, {from: ill, to: dead, intensity: 0.2}]",
                "products.p.1={while_in: ill, pay: 50}",
                "products.p.2={on_transition: [alive, dead], pay: 'max(fund, 120)'}"});
  const Study study = frail(Overrides{switching_rates, "simulation.steps_per_year=12"} + chain);
  const Result exact = hedge(study, by(Method::analytic));
  const Result simulated = hedge(study, on_cpu());
  // A monthly step's error is of second order in the value, and of first in the holding.
  CHECK(agrees(simulated.value, exact.value.estimate, 5e-5));
  CHECK(agrees(hedge_of(simulated).holdings[0].units, hedge_of(exact).holdings[0].units.estimate,
               2e-3));
  CHECK(agrees(simulated.projection[3].states[0].lives,
               exact.projection[3].states[0].lives.estimate, 5e-5));
}

TEST_CASE("a table ends life under regimes too") {
  const Folder folder;
  folder.write("t.xml", xtbml(70, {0.1, 0.2, GENERATE(1.0, 0.3)}));
  const Study study = frail({switching_rates, "market.rate=0", "tables.short={file: t.xml}",
                             "transitions.0.intensity=short * frailty", "portfolio.0.term=life",
                             "products.p=[{on_transition: [alive, dead], pay: 1}]"},
                            folder.path());
  CHECK(close_to(value(study, by(Method::analytic)).value.estimate, 1000, 1e-8));
}

TEST_CASE("a bond on observed regimes has its exact price, and is a hedge") {
  const Overrides model{switching_rates,
                        "factors.frailty.observed=true",
                        "factors.frailty.prior=[0, 1, 0]",
                        "simulation.steps_per_year=12",
                        "indices.survivors={intensity: 0.05 * frailty}",
                        "instruments={bond: {type: longevity_bond, index: survivors, maturity: 5}}",
                        "products.p.0.pay=1"};
  const double exact = value(frail(model), by(Method::analytic)).value.estimate;
  const Result result = hedge(frail(model), on_cpu());
  const Hedge& hedged = hedge_of(result);
  CHECK(close_to(1000 * hedged.holdings[0].price, exact, 1e-5));
  CHECK(agrees(result.value, exact, 1e-5));
  CHECK(agrees(hedged.holdings[0].units, 1000, 1e-3));
  CHECK(hedged.risk.systematic.estimate < 1e-3 * hedged.risk.unhedged.estimate);
}

TEST_CASE("experience of a fixed level follows Bayes' rule, from a list or from a file") {
  std::vector<double> weights;
  for (const auto& [level, probability] : {std::pair{0.7, 0.3}, {1.0, 0.4}, {1.4, 0.3}}) {
    const double first = makeham_survival(67, 1);
    const double second = makeham_survival(68, 1);
    weights.push_back(probability * std::pow(1 - std::pow(first, level), 12) *
                      std::pow(first, 988 * level) * std::pow(1 - std::pow(second, level), 5) *
                      std::pow(second, 983 * level));
  }
  const Folder folder;
  folder.write("deaths.csv", "Year;Deaths\r\n2025;5\r\n2024;12\r\n");
  const std::string deaths = GENERATE("[12, 5]", "{file: deaths.csv}");
  const Belief belief =
      belief_of(frail({"transitions.0.intensity=(0.00022 + 2.7e-6 * 1.124^age) * frailty",
                       "experience={lives: 1000, age: 67, deaths: " + deaths + "}"},
                      folder.path()));
  // The midpoint rule on 240 slices of a year.
  for (int r = 0; r < 3; ++r)
    CHECK(close_to(belief.probabilities[r], weights[r] / (weights[0] + weights[1] + weights[2]),
                   1e-6));
}

TEST_CASE("experience of switching regimes equals that of the chain of deaths and regimes") {
  // Kolmogorov's forward equations for the year's deaths so far, by small steps.
  constexpr std::array<double, 3> forces{0.035, 0.05, 0.07};
  std::array<double, 3> law{0.3, 0.4, 0.3};
  int lives = 200;
  for (const int deaths : {16, 4}) {
    std::vector<std::array<double, 3>> so_far(deaths + 1);
    so_far[0] = law;
    constexpr int steps = 20'000;
    for (int n = 0; n < steps * (deaths + 1); ++n) {
      const int d = deaths - n % (deaths + 1);
      auto& p = so_far[d];
      const std::array<double, 3> inflow{
          0.1 * p[1] - 0.3 * p[0], 0.3 * p[0] + 0.4 * p[2] - 0.2 * p[1], 0.1 * p[1] - 0.4 * p[2]};
      for (int r = 0; r < 3; ++r)
        p[r] += (inflow[r] + forces[r] * ((d > 0 ? (lives - d + 1) * so_far[d - 1][r] : 0) -
                                          (lives - d) * p[r])) /
                steps;
    }
    law = so_far[deaths];
    lives -= deaths;
  }
  const Belief belief =
      belief_of(frail({switching_rates, "experience={lives: 200, age: 60, deaths: [16, 4]}"}));
  // Euler's error, of the square of a year's 14 deaths over the steps.
  for (int r = 0; r < 3; ++r)
    CHECK(close_to(belief.probabilities[r], law[r] / (law[0] + law[1] + law[2]), 5e-3));
}

TEST_CASE("experience of a diffusion is close to importance sampling, and enters both methods") {
  const std::string process = GENERATE("cir", "ou");
  const Study study =
      frail({"factors.frailty={process: " + process +
                 ", observed: false, initial: 1, speed: 0.2, level: 1, volatility: 0.2}",
             "experience={lives: 2000, age: 60, deaths: [115, 120]}"});
  std::mt19937_64 random(3);
  std::normal_distribution<double> normal;
  std::array<double, 3> sums{};
  for (int n = 0; n < 20'000; ++n) {
    double x = 1;
    double log_weight = 0;
    for (const auto& [lives, deaths] : {std::pair{2000.0, 115.0}, {1885.0, 120.0}}) {
      double hazard = 0;
      for (int k = 0; k < 16; ++k) {
        hazard += 0.05 * x / 32;
        x += 0.2 * (1 - x) / 16 + 0.05 * (process == "cir" ? std::sqrt(x) : 1) * normal(random);
        hazard += 0.05 * x / 32;
      }
      log_weight += deaths * std::log(-std::expm1(-std::max(hazard, 1e-9)) * lives / deaths) -
                    (lives - deaths) * hazard + deaths;
    }
    for (int power = 0; power < 3; ++power)
      sums[power] += std::exp(log_weight) * std::pow(x, power);
  }
  const double mean = sums[1] / sums[0];
  const double deviation = std::sqrt(sums[2] / sums[0] - mean * mean);
  const Belief belief = belief_of(study);
  // As for the filter on the paths.
  CHECK(within(belief.mean, mean, 0.15 * deviation));
  CHECK(close_to(belief.deviation, deviation, 0.15));
  CHECK(agrees(hedge(study, on_cpu()).value, value(study, by(Method::analytic)).value.estimate,
               2e-5));
}

TEST_CASE("what cannot be true of a hidden factor is refused with the reason") {
  const Folder folder;
  folder.write("gap.csv", "year,deaths\n2020,1\n2022,1\n");
  folder.write("twice.csv", "year,deaths\n2020,1\n2020,1\n");
  const std::vector<std::pair<Overrides, std::string>> cases{
      {{"factors.frailty.prior=[0.3, 0.3, 0.3]"},
       "prior: the prior's probabilities must sum to 1, but sum to 0.9"},
      {{"factors.frailty.prior=[0.5, 0.5]"}, "one probability for each of the 3 values"},
      {{switching_rates, "factors.frailty.rates.1.0=-0.1"},
       "rates.1.0: a rate of switching cannot be negative"},
      {{switching_rates, "factors.frailty.rates.0.0=0.7"}, "rates a year, not probabilities"},
      {{"factors.frailty.observed=perhaps"}, "expected true or false"},
      {{"factors.frailty.speed=1"}, "unknown key 'speed'"},
      {{"factors.other={process: regime, observed: no, values: [1], prior: [1]}"},
       "only one factor can be hidden"},
      {{"products.p.0.pay=fund * frailty"},
       "this payment would reveal the hidden factor 'frailty'"},
      {{"indices.s={intensity: 0.1 * frailty}",
        "instruments.bond={type: longevity_bond, index: s, maturity: 5}"},
       "instruments.bond: this instrument's price would reveal"},
      {{"factors.follower={process: ou, initial: 1, speed: 1, level: frailty, volatility: 0}"},
       "level would reveal"},
      {{"experience={lives: 10, age: 60, deaths: [6, 5]}"},
       "deaths.1: 5 deaths are more than the 4 lives"},
      {{"experience={lives: 10, age: 60, deaths: [-1]}"}, "whole number from 0 up"},
      {{"experience={lives: 10, age: 60, deaths: {file: gap.csv}}"},
       "gap.csv:3: there is no row for 2021"},
      {{"experience={lives: 10, age: 60, deaths: {file: twice.csv}}"}, "2020 is repeated"},
      {{"experience={lives: 10, age: 60, deaths: [1]}", "factors.frailty.observed=true"},
       "only of a factor with 'observed: false'"},
      {{"experience={lives: 10, age: 60, deaths: [1]}", "factors.frailty.values=[0, 0, 0]"},
       "no one can die"},
      {{"experience={lives: 10, age: 60, deaths: [1]}",
        "transitions.1={from: alive, to: gone, intensity: frailty}"},
       "as in 'to: dead'"},
  };
  for (const auto& test : cases)
    CHECK(contains(refusal([&] { frail(test.first, folder.path()); }), test.second));
  CHECK(refusal([] { frail({switching_rates, "factors.frailty.rates.0.0=-0.3"}); }) == "accepted");
}

}  // namespace lifehedge::test

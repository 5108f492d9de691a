#include <fmt/core.h>

#include <cmath>
#include <random>

#include "host/model/study.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study benchmarked(const Overrides& overrides = {}) {
  return config("benchmark", Overrides{"market.benchmark.decay=0.04", "portfolio.0.term=5",
                                       "instruments.bond.maturity=5", "simulation.paths=20000"} +
                                 overrides);
}

/// The expectations of 1, x, y, x^2 and x y in that study, from a start x0, by Runge and Kutta's
/// rule.
std::array<double, 5> low_moments(double start, double time) {
  using Five = std::array<double, 5>;
  const auto rates = [](const Five& m) {
    return Five{0, -0.15 * m[1], 0.2 * (m[1] - m[2]), 0.09 - 0.39 * m[3], 0.2 * m[3] - 0.35 * m[4]};
  };
  const auto moved = [](Five m, const Five& rate, double h) {
    for (int n = 0; n < 5; ++n) m[n] += h * rate[n];
    return m;
  };
  Five m{1, start, 0, start * start, 0};
  const double h = time / 200;
  for (int n = 0; n < 200; ++n)
    m = moved(m, rates(moved(m, rates(moved(m, rates(moved(m, rates(m), h / 4)), h / 3)), h / 2)),
              h);
  return m;
}

/// The benchmarked price of 1 to a survivor, and that of 1 to those who die then.
std::pair<double, double> block_prices(double start, double time) {
  const auto [one, x, y, xx, xy] = low_moments(start, time);
  const double alive = 1 + 0.2 * x + 0.06 * y + 0.012 * xy;
  const double scale = std::exp(-0.07 * time) / 1.02;
  return {scale * alive, scale * (0.03 * alive - 0.012 * (x - y + 0.2 * (xx - xy)))};
}

}  // namespace

TEST_CASE("the three building blocks have the prices and holdings of their moment equations") {
  const std::vector<std::pair<std::string, std::function<double(double)>>> blocks{
      {"{at: maturity, pay: 1}", [](double x) { return block_prices(x, 5).first; }},
      {"{while_in: alive, pay: 1}",
       [](double x) {
         return integral([=](double t) { return block_prices(x, t).first; }, 0, 5, 100);
       }},
      {"{on_transition: [alive, dead], pay: 1}", [](double x) {
         return integral([=](double t) { return block_prices(x, t).second; }, 0, 5, 100);
       }}};
  for (const auto& [payment, price] : blocks) {
    INFO(payment);
    const Study study = benchmarked({"products.pension=[" + payment + "]"});
    const double units = 5000 * (price(0.11) - price(0.09)) /
                         (block_prices(0.11, 5).first - block_prices(0.09, 5).first);
    const Result exact = hedge(study, by(Method::analytic));
    CHECK(close_to(exact.value.estimate, 5000 * price(0.1), 1e-9));
    CHECK(close_to(hedge_of(exact).holdings[0].price, block_prices(0.1, 5).first, 1e-9));
    CHECK(close_to(hedge_of(exact).holdings[0].units.estimate, units, 1e-8));
    const Result simulated = hedge(study, on_cpu());
    // A month's step, at second order in the value and at first in the holding.
    CHECK(agrees(simulated.value, exact.value.estimate, 1e-5));
    CHECK(agrees(hedge_of(simulated).holdings[0].units, units, 0.02));
    CHECK(agrees(simulated.projection[4].states[0].lives,
                 exact.projection[4].states[0].lives.estimate, 1e-5));
  }
}

TEST_CASE("an automatic decay is the paper's, and the least for an index too") {
  const Study paper = plain({"market={benchmark: {polynomial: 0.01 + 0.006 * x, decay: auto}}",
                             "factors.x={process: jacobi, initial: 0, speed: 14.98581, level: "
                             "-0.79506, volatility: 1.25299}"});
  CHECK(within(*contents_of(paper).benchmark.value_or(host::DecayingPolynomial()).decay, 4.6068,
               5e-5));
  // The index rises fastest with the economy at 1, after it has been at -1 until the horizon.
  const double lowest = std::expm1(-0.2 * 5);
  CHECK(close_to(
      *contents_of(benchmarked({"indices.survivors.decay=auto"})).polynomial_indices[0].decay,
      0.012 * (1 - lowest) / (1 + 0.06 * lowest), 1e-10));
  // Here the short rate is lowest inside the state space.
  double most = 0;
  for (int n = 0; n <= 20'000; ++n) {
    const double x = n / 1e4 - 1;
    most = std::max(most, (-0.15 * x * (0.5 + 2 * x) + 0.09 * (1 - x * x)) / (1 + 0.5 * x + x * x));
  }
  const Study curved =
      benchmarked({"market.benchmark={polynomial: 1 + 0.5 * economy + economy^2, decay: auto}"});
  CHECK(close_to(*contents_of(curved).benchmark.value_or(host::DecayingPolynomial()).decay, most,
                 1e-7));
}

TEST_CASE("redundant bonds get the holding of least norm") {
  const Overrides zero{"instruments.zero={type: zero_bond, maturity: 5}"};
  const Hedge one = hedge_of(hedge(benchmarked(), by(Method::analytic)));
  const Hedge two = hedge_of(hedge(benchmarked(zero), by(Method::analytic)));
  const double of_bond = (block_prices(0.11, 5).first - block_prices(0.09, 5).first) / 0.02;
  const double of_zero = 0.2 * std::exp(-0.19 * 5) / 1.02;
  const double needed = one.holdings[0].units.estimate * of_bond;
  CHECK(close_to(two.holdings[0].units.estimate,
                 needed * of_bond / (of_bond * of_bond + of_zero * of_zero), 1e-8));
  CHECK(close_to(two.holdings[1].units.estimate,
                 needed * of_zero / (of_bond * of_bond + of_zero * of_zero), 1e-8));
  CHECK(
      close_to(two.holdings[1].price, std::exp(-0.2) * (1 + 0.02 * std::exp(-0.75)) / 1.02, 1e-12));
}

TEST_CASE("Chebyshev polynomials converge to the simulated price of an option on the index",
          "[slow]") {
  const Study study =
      benchmarked({"products.pension=[{at: maturity, pay: 'max(survivors - 0.865, 0)'}]",
                   "simulation={paths: 200000, steps_per_year: 24}"});
  const Result exact = value(study, by(Method::analytic));
  const Approximation approximation = exact.approximation.value_or(Approximation());
  CHECK(approximation.degree > 8);
  CHECK(approximation.error < 1e-4 * exact.value.estimate);
  CHECK(agrees(hedge(study, on_cpu()).value, exact.value.estimate, 2e-4));
  // A polynomial in disguise has a known price, against which the error's estimate is checked.
  const Result known =
      value(benchmarked({"products.pension=[{at: maturity, pay: (2 + economy)^3}]"}),
            by(Method::analytic));
  const Result disguised =
      value(benchmarked({"products.pension=[{at: maturity, pay: exp(3 * log(2 + economy))}]"}),
            by(Method::analytic));
  CHECK(!known.approximation);
  CHECK(within(
      disguised.value.estimate, known.value.estimate,
      disguised.approximation.value_or(Approximation()).error + 1e-12 * known.value.estimate));
}

TEST_CASE("both methods agree on random polynomial models of four factors", "[slow]") {
  std::mt19937 random(2);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int n = 0; n < 5; ++n) {
    const Study study = benchmarked(
        {fmt::format("factors.other={{process: jacobi, initial: {}, speed: {}, level: 0.5 * "
                     "economy - 0.4, volatility: {}}}",
                     between(-1, 1), between(0.1, 3), between(0.2, 1.5)),
         fmt::format("factors.slow={{process: ou, initial: 0.2, speed: {}, level: other - health, "
                     "volatility: 0}}",
                     between(0.1, 1)),
         fmt::format(
             "market.benchmark={{polynomial: 2 + {} * economy * other + 0.1 * slow, decay: 0.05}}",
             between(-0.5, 0.5)),
         "indices.survivors={polynomial: 1 + 0.05 * health + 0.01 * slow^2, decay: auto}",
         "portfolio.0.duration=0.4", "simulation.steps_per_year=24",
         "instruments.zero={type: zero_bond, maturity: 3}",
         "products.pension=[{while_in: alive, pay: 1 + slow, frequency: 2, timing: arrears}, "
         "{on_transition: [alive, dead], pay: 5 + other, timing: year_end}]"});
    INFO("study " << n);
    CHECK(agrees(hedge(study, on_cpu()).value, value(study, by(Method::analytic)).value.estimate,
                 5e-5));
  }
}

TEST_CASE("a benchmark values any chain, and an index serves beside a fund") {
  for (const Overrides& model :
       {Overrides{"transitions=[{from: alive, to: ill, intensity: 0.1}, {from: ill, to: alive, "
                  "intensity: 0.3}, {from: ill, to: dead, intensity: 0.2}]"},
        Overrides{"market={rate: 0.03, assets: {fund: {process: black_scholes, spot: 1, "
                  "volatility: 0.2}}}",
                  "instruments.fund={type: asset, asset: fund}",
                  "products.pension.0.pay='max(fund, 1)'"}}) {
    const Result exact = hedge(benchmarked(model), by(Method::analytic));
    const Result simulated = hedge(benchmarked(model), on_cpu());
    CHECK(agrees(simulated.value, exact.value.estimate, 2e-4));
    CHECK(agrees(hedge_of(simulated).holdings.back().units,
                 hedge_of(exact).holdings.back().units.estimate, 0.02));
  }
}

TEST_CASE("the hazard of an index with an intensity is that of its own age") {
  const Study study =
      plain({"tables.standard=0.00022 + 2.7e-6 * 1.124^age",
             "indices.old={age: 80, intensity: standard}", "transitions.0.intensity=hazard(old)"});
  CHECK(close_to(exact_value(study), std::exp(-0.3) * makeham_survival(80, 10), 1e-9));
}

TEST_CASE("a model that is not valid on every reachable state is refused, with the time") {
  for (const auto& test : std::vector<std::pair<Overrides, std::string>>{
           {{"market.benchmark.polynomial=1 + 1.2 * economy"},
            "the benchmark is not positive: '1 + 1.2 * economy' can fall to zero, first just after "
            "t = 0"},
           // 1 - 2 (1 - exp(-0.2 t)) is zero at 3.466.
           {{"indices.survivors={polynomial: 1 + 2 * health, decay: auto}"},
            "index 'survivors' is no survival probability: '1 + 2 * health' can fall to zero, "
            "first at t = 3.47"},
           {{"indices.survivors.decay=0.015"}, "its hazard can be negative, first at t = 1.3"},
           {{"indices.survivors.polynomial=1 + 0.1 * economy"}, "which has a volatility"},
           {{"market.benchmark.polynomial=exp(economy)"},
            "must be a polynomial in the factors alone"},
           {{"market.benchmark.decay=least"}, "expected a rate or 'auto'"},
           {{"market.rate=0.03"}, "keep one of the two"},
           {{"factors.economy.process=ou"}, "neither Jacobi nor without volatility"},
           {{"factors.economy.level=0.01 * t"}, "whose level depends on t"},
           {{"factors.economy.level=1.5"}, "level must stay in [-1, 1]"},
           {{"factors.economy.initial=2"}, "initial"},
           {{"transitions.0.intensity=hazard(survivers)"}, "did you mean 'hazard(survivors)'?"}}) {
    CHECK(contains(refusal([&] { benchmarked(test.first); }), test.second));
  }
  CHECK(contains(refusal([] {
                   value(benchmarked({"transitions.0.intensity=2 * hazard(survivors)"}),
                         by(Method::analytic));
                 }),
                 "no closed form"));
}

}  // namespace lifehedge::test

#include <fmt/core.h>
#include <array>
#include <cmath>
#include <random>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Two factors of either kind, competing exits, one or two bonds, and two cohorts with any mix of
/// fixed and unit-linked payments.
Overrides random_affine_study(std::mt19937& random) {
  const auto between = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
  };
  const auto factor = [&](const char* name, const char* level) {
    const bool root = random() % 3 != 0;
    const std::array numbers{between(0.8, 1.2), between(0.2, 1),
                             between(0.1, 0.3) * (root ? 1 : 0.4)};
    return fmt::format(
        "factors.{}={{process: {}, initial: {}, speed: {}, level: {}, volatility: {}}}", name,
        root ? "cir" : "ou", numbers[0], numbers[1], level, numbers[2]);
  };
  Overrides study{factor("population", "1 - 0.02 * t"),
                  factor("insured", "0.2 + 0.8 * population"),
                  fmt::format("market.assets.fund.volatility={}", between(0.1, 0.25)),
                  fmt::format("instruments.bond.maturity={}", between(2, 8)),
                  "transitions.1={from: alive, to: gone, intensity: 0.02 + 0.03 * population}",
                  "products.endowment=[{while_in: alive, pay: -3, frequency: 2, timing: advance}]"};
  constexpr std::array amounts{"100", "fund", "'max(fund, guarantee)'",
                               "'max(guarantee - fund, 0)'"};
  int payments = 1;
  for (const char* kind : {"at: maturity", "on_transition: [alive, dead]", "while_in: alive",
                           "on_transition: [alive, gone], start: 1"}) {
    const char* amount = amounts.at(random() % amounts.size());
    if (random() % 3 == 0 && payments > 1) continue;
    study.push_back(fmt::format("products.endowment.{}={{{}, pay: {}}}", payments++, kind, amount));
  }
  for (int n = 0; n < 2; ++n) {
    const std::array numbers{between(70, 90), between(1.5, 4), between(20, 2000), between(80, 120)};
    study.push_back(
        fmt::format("portfolio.{0}={{id: p{0}, product: endowment, age: {1}, term: {2}, count: "
                    "{3:.0f}, guarantee: {4}}}",
                    n, numbers[0], numbers[1], numbers[2], numbers[3]));
  }
  if (random() % 3 == 0) study.emplace_back("indices.survivors.intensity=standard * insured");
  return study;
}

/// The limit of a statistic that is linear in the step, from its values at a step and at half that.
Statistic extrapolated(const Statistic& coarse, const Statistic& fine) {
  return {2 * fine.estimate - coarse.estimate, std::hypot(2 * fine.std_error, coarse.std_error)};
}

Result simulated(const Overrides& study, int steps_per_year, int paths) {
  return hedge(
      config("flagship", study + Overrides{fmt::format(
                                     "simulation={{paths: {0}, steps_per_year: {1}, seed: {1}}}",
                                     paths, steps_per_year)}),
      on_cpu());
}

}  // namespace

TEST_CASE("on random affine studies, the closed forms and the regression agree", "[slow]") {
  std::mt19937 random(11);
  for (int n = 0; n < 12; ++n) {
    const Overrides study = random_affine_study(random);
    INFO(n);
    const Result exact = hedge(config("flagship", study), by(Method::analytic));
    const Result coarse = simulated(study, 12, 30'000);
    const Result fine = simulated(study, 24, 30'000);
    // What is left is of second order in the step.
    CHECK(agrees(fine.value, exact.value, 1e-4));
    for (std::size_t year = 1; year < exact.projection.size(); ++year) {
      CHECK(agrees(fine.projection[year].reserve, exact.projection[year].reserve, 1e-4));
      for (int state = 0; state < 3; ++state)
        CHECK(agrees(fine.projection[year].states[state].lives,
                     exact.projection[year].states[state].lives, 1e-4));
    }
    const Hedge& wanted = hedge_of(exact);
    const Hedge& first = hedge_of(coarse);
    const Hedge& second = hedge_of(fine);
    CHECK(agrees(second.risk.unhedged, wanted.risk.unhedged));
    // Trading at intervals changes these at first order, which extrapolation takes out.
    CHECK(agrees(extrapolated(first.risk.unsystematic, second.risk.unsystematic),
                 wanted.risk.unsystematic));
    CHECK(agrees(extrapolated(first.risk.residual, second.risk.residual), wanted.risk.residual));
    for (int i = 0; i < 2; ++i)
      CHECK(agrees(extrapolated(first.holdings[i].units, second.holdings[i].units),
                   wanted.holdings[i].units, 1e-3));
  }
}

TEST_CASE("the regression's risk falls to the closed form's as the step shrinks", "[slow]") {
  const Overrides study{"portfolio.0.term=5", "portfolio.0.age=85"};
  const Statistic limit =
      hedge_of(hedge(config("flagship", study), by(Method::analytic))).risk.systematic;
  std::vector<Statistic> risks;
  for (const int steps : {4, 16, 64})
    risks.push_back(hedge_of(simulated(study, steps, 100'000)).risk.systematic);
  const auto excess = [&](int n) { return risks[n].estimate - limit.estimate; };
  CHECK(excess(0) > 20 * risks[0].std_error);
  // The excess is proportional to the step, up to terms of higher order.
  for (int n = 1; n < 3; ++n)
    CHECK(agrees({excess(n), risks[n].std_error}, excess(n - 1) / 4, 0.15));
}

TEST_CASE("for a chain with known intensities, both methods agree by state and by transition") {
  const Study study =
      config("income-protection",
             {"factors.morbidity.volatility=0", "simulation={paths: 20000, steps_per_year: 24}",
              "market.assets.s={process: black_scholes, spot: 1, volatility: 0.1}",
              "instruments={s: {type: asset, asset: s}}",
              "products.protection.0={while_in: sick, pay: 'income * max(s, 1)'}",
              "portfolio.0.term=4", "portfolio.0.age=60", "portfolio.1.term=3"});
  const Result exact = hedge(study, by(Method::analytic));
  const Result result = hedge(study, on_cpu());
  CHECK(exact.run.paths == 0);
  // A payment's kink at today's price makes the step's error of order 3/2.
  constexpr double step_error = 3e-4;
  for (int state = 0; state < 2; ++state) {
    const StateHedge& found = hedge_of(result).by_state.at(state);
    const StateHedge& wanted = hedge_of(exact).by_state.at(state);
    CHECK(agrees(found.reserve, wanted.reserve, step_error));
    // Holdings are for one step, and so differ at first order.
    CHECK(agrees(found.holdings[0].units, wanted.holdings[0].units, 0.02));
    for (int year = 0; year < 4; ++year) {
      CHECK(agrees(result.projection[year].states[state].reserve.value_or(Statistic()),
                   exact.projection[year].states[state].reserve.value_or(Statistic{1, 0}),
                   step_error));
    }
  }
  for (int t = 0; t < 4; ++t) {
    CHECK(agrees(hedge_of(result).risk.transitions.at(t).variance,
                 hedge_of(exact).risk.transitions.at(t).variance, 0.02));
  }
}

}  // namespace lifehedge::test

#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A thousand lives with a Gaussian force, each paid a unit of the fund if alive in five years.
Study gaussian_lives(double rho, const Overrides& overrides = {}) {
  return plain(
      Overrides{
          "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
          "factors.force={process: ou, initial: 0.1, speed: 0.2, level: 0.1, volatility: 0.012}",
          fmt::format("correlations=[[fund, force, {}]]", rho), "transitions.0.intensity=force",
          "instruments.fund={type: asset, asset: fund}", "products.p.0.pay=fund",
          "portfolio.0={id: lives, product: p, age: 70, term: 5, count: 1000}",
          "simulation.paths=20000"} +
      overrides);
}

double loading_over(double years) {
  return -std::expm1(-0.2 * years) / 0.2;
}

/// Their survival, if the force's Brownian motion has this drift.
double gaussian_survival(double drift, double years = 5) {
  return std::exp(-0.1 * years + integral(
                                     [=](double s) {
                                       return std::pow(0.012 * loading_over(s), 2) / 2 -
                                              0.012 * drift * loading_over(s);
                                     },
                                     0, years));
}

const RiskSources& sources_of(const Result& result) {
  const std::optional<RiskSources>& sources = hedge_of(result).risk.sources;
  if (!sources) throw std::logic_error("the result has no sources");
  return *sources;
}

Statistic removed_by(const Result& result, int instrument) {
  return hedge_of(result).holdings.at(instrument).removes.value_or(Statistic{NAN, NAN});
}

}  // namespace

TEST_CASE("a fund hedges the mortality that is correlated with it, wholly if they move as one") {
  const double rho = GENERATE(-0.6, 1.0, -1.0);
  const double survivors = 1000 * gaussian_survival(0.2 * rho);
  const Result result = hedge(gaussian_lives(rho), on_cpu());
  CHECK(agrees(result.value, 100 * survivors, 1e-5));
  // A month's holding has the mean loading over that month.
  CHECK(agrees(hedge_of(result).holdings[0].units,
               survivors * (1 - rho * 0.012 * loading_over(5 - 1.0 / 24) / 0.2), 5e-4));
  // All that is then left is the curvature over a month: the fund's variance in one, times about 2.
  const double uncorrelated = hedge_of(hedge(gaussian_lives(0), on_cpu())).risk.systematic.estimate;
  if (std::abs(rho) == 1) CHECK(hedge_of(result).risk.systematic.estimate < 0.01 * uncorrelated);
}

TEST_CASE("a correlation reaches a square-root factor near zero, and a factor that pays nothing") {
  // A factor and its perfectly correlated twin have the same path, on either branch of the step.
  const std::string factor =
      "{process: cir, initial: 0.02, speed: 0.5, level: 0.02, volatility: 0.6}";
  const Result twins = value(plain({"factors.a=" + factor, "factors.b=" + factor,
                                    "correlations=[[a, b, 1]]", "products.p.0.pay=abs(a - b)"}),
                             on_cpu(Precision::double_));
  CHECK(within(twins.value.estimate, 0, 1e-9));
  const Result result = hedge(gaussian_lives(0.8, {"products.p.0.pay=1"}), on_cpu());
  const Result alone = hedge(gaussian_lives(0, {"products.p.0.pay=1"}), on_cpu());
  CHECK(agrees({hedge_of(result).risk.systematic.estimate / 0.36,
                hedge_of(result).risk.systematic.std_error / 0.36},
               hedge_of(alone).risk.systematic, 0.02));
  CHECK(contains(hedge_of(alone).holdings[0].note, "does not move with it"));
}

TEST_CASE("an exchange option on correlated assets has Margrabe's price") {
  const Study study = gaussian_lives(
      0, {"market.assets.other={process: black_scholes, spot: 90, volatility: 0.3}",
          "correlations=[[other, fund, 0.5]]", "instruments.other={type: asset, asset: other}",
          "transitions.0.intensity=0", "products.p.0.pay='max(other - fund, 0) / 1000'"});
  CHECK(agrees(hedge(study, on_cpu()).value,
               black_scholes_put(100, 90, 0, std::sqrt(0.04 + 0.09 - 0.06), 5).price));
}

TEST_CASE("a risk premium shifts a correlated factor, unless a bond pins it") {
  const Overrides drifting{"market.assets.fund.drift=0.09", "products.p.0.pay=1"};
  const Overrides bond{"indices.s={intensity: force}",
                       "instruments.bond={type: longevity_bond, index: s, maturity: 5}"};
  for (const bool pinned : {false, true}) {
    const Study study = gaussian_lives(0.7, pinned ? drifting + bond : drifting);
    const double exact = 1000 * std::exp(-0.15) * gaussian_survival(pinned ? 0 : -0.7 * 0.3);
    CHECK(agrees(value(study, on_cpu()).value, exact, 1e-5));
    CHECK(agrees(hedge(study, on_cpu()).value, exact, 1e-5));
  }
}

TEST_CASE("a bond on two correlated Gaussian factors has its exact price") {
  const Study study = gaussian_lives(
      0, {"factors.twin={process: ou, initial: 0.1, speed: 0.2, level: 0.1, volatility: 0.012}",
          "correlations=[[force, twin, 1]]", "indices.s={intensity: (force + twin) / 2}",
          "instruments={bond: {type: longevity_bond, index: s, maturity: 5}}",
          "simulation.paths=100"});
  CHECK(close_to(hedge_of(hedge(study, on_cpu())).holdings[0].price,
                 std::exp(-0.15) * gaussian_survival(0), 1e-9));
}

TEST_CASE("an amount that moves with its intensity is valued to second order in the step") {
  // With deaths this rare, the value is that of the intensity times the fund, whose moments are
  // known.
  const Study study =
      gaussian_lives(0, {"market.rate=0", "market.assets.fund.volatility=0.4",
                         "transitions.0.intensity=1e-7 * fund", "portfolio.0.term=1",
                         "products.p=[{on_transition: [alive, dead], pay: fund}]",
                         "simulation={paths: 100000, steps_per_year: 4}"});
  // Without the tilt the error would be 1%.
  CHECK(agrees(hedge(study, on_cpu()).value, std::expm1(0.16) / 0.16, 3e-4));
}

TEST_CASE("an instrument that adds nothing or has matured is not held, and has a note") {
  const Result result = hedge(
      small_flagship({"instruments.short={type: longevity_bond, index: survivors, maturity: 3}",
                      "instruments.again={type: asset, asset: fund}"}),
      on_cpu());
  const Result plain_result = hedge(small_flagship(), on_cpu());
  const std::vector<Holding>& held = hedge_of(result).holdings;
  CHECK(held[2].units.estimate == 0);
  CHECK(contains(
      held[2].note,
      "it adds nothing to the others, so none is held, from t = 0 to 3; it matures at t = 3"));
  CHECK(contains(held[3].note, "share one holding"));
  CHECK(close_to(held[1].units.estimate, hedge_of(plain_result).holdings[1].units.estimate, 1e-3));
  CHECK(close_to(held[0].units.estimate + held[3].units.estimate,
                 hedge_of(plain_result).holdings[0].units.estimate, 1e-4));
}

TEST_CASE("a pure endowment on the book's own lives replicates one, whatever their number") {
  const int lives = GENERATE(1, 30, 100'000);
  const Result result = hedge(
      gaussian_lives(0, {"products.p.0.pay=7", fmt::format("portfolio.0.count={}", lives),
                         "instruments={cover: {type: pure_endowment, lives: lives, maturity: 5}}"}),
      on_cpu());
  const Hedge& hedged = hedge_of(result);
  CHECK(close_to(hedged.holdings[0].price, lives * std::exp(-0.15) * gaussian_survival(0), 1e-8));
  // The basis's own error.
  CHECK(agrees(hedged.holdings[0].units, 7, 1e-3));
  CHECK(hedged.risk.residual.estimate < 1e-4 * hedged.risk.unhedged.estimate);
  CHECK(close_to(removed_by(result, 0).estimate, hedged.risk.unhedged.estimate, 1e-3));
}

TEST_CASE("cover on a few lives is held between what their deaths and the whole book call for") {
  // A hundred times as many other lives have the same force. The best holding at the start weighs
  // the variance of survival against that of the few lives' deaths.
  const Result result = hedge(
      gaussian_lives(0, {"products.p.0.pay=1", "portfolio.0.count=100",
                         "portfolio.1={id: rest, product: p, age: 70, term: 5, count: 10000}",
                         "instruments={cover: {type: pure_endowment, lives: lives, maturity: 5}}"}),
      on_cpu());
  const double systematic = std::pow(0.012 * loading_over(5 - 1.0 / 24), 2);
  CHECK(agrees(hedge_of(result).holdings[0].units, 1 + 100 * systematic / (systematic + 0.1 / 100),
               0.005));
  const Risk& risk = hedge_of(result).risk;
  CHECK(agrees(risk.residual, risk.systematic.estimate + risk.unsystematic.estimate));
}

TEST_CASE("the sources of the residual add up to it, and match the closed form of each alone") {
  const Overrides model{"products.endowment.0.pay=fund",
                        "simulation={paths: 40000, source_paths: 20000, steps_per_year: 12}"};
  const Result result = hedge(small_flagship(model + Overrides{"instruments.bond="}), on_cpu());
  const RiskSources& sources = sources_of(result);
  CHECK(close_to(sources.market.estimate + sources.factors[0].value.estimate +
                     sources.factors[1].value.estimate + sources.interplay.estimate +
                     sources.lives.estimate,
                 hedge_of(result).risk.residual.estimate, 1e-12));
  // With the bond and continuous trading, all that is left is the insured's own risk.
  const Risk both =
      hedge_of(hedge(small_flagship(model + Overrides{"instruments.bond="}), by(Method::analytic)))
          .risk;
  const Risk own = hedge_of(hedge(small_flagship(model), by(Method::analytic))).risk;
  // A month's step moves each by about 1%.
  CHECK(agrees(sources.factors[1].value, own.systematic, 0.02));
  CHECK(agrees(sources.factors[0].value, both.systematic.estimate - own.systematic.estimate, 0.02));
  CHECK(agrees(sources.lives, own.unsystematic, 0.02));
  CHECK(within(sources.market.estimate, 0, 0.01 * own.systematic.estimate));
  CHECK(agrees(removed_by(hedge(small_flagship(model), on_cpu()), 1),
               both.systematic.estimate - own.systematic.estimate, 0.02));
  CHECK(!hedge_of(hedge(small_flagship({"simulation.source_paths=0"}), on_cpu())).risk.sources);
}

TEST_CASE("adding an instrument never raises the residual risk beyond noise", "[slow]") {
  std::mt19937 random(5);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int n = 0; n < 6; ++n) {
    const Overrides model{
        fmt::format("correlations=[[fund, population, {}], [fund, insured, {}]]",
                    between(-0.7, 0.7), between(-0.7, 0.7)),
        fmt::format("indices.old={{age: {}, intensity: standard * population}}", between(70, 85)),
        // Maturities are on the grid, so that every market has the same paths.

        fmt::format("instruments.short={{type: longevity_bond, index: old, maturity: {}}}",
                    std::round(between(1, 8))),
        fmt::format("instruments.cover.maturity={}", std::round(between(1, 4))),
        fmt::format("portfolio.1.count={}", std::round(between(1, 300))), "portfolio.0.term=4",
        "portfolio.1.term=4", "simulation={paths: 10000, steps_per_year: 4, source_paths: 0}"};
    const Result all = hedge(config("securitization", model), on_cpu());
    const double residual = hedge_of(all).risk.residual.estimate;
    for (int i = 0; i < 4; ++i) {
      const std::string name = hedge_of(all).holdings[i].instrument;
      INFO("study " << n << ", " << name);
      const Statistic removed = removed_by(all, i);
      // More regressors bring more noise of the fit: about their number over its paths.
      CHECK(removed.estimate > -4 * removed.std_error - 0.005 * residual);
      if (n > 0) continue;
      const Result fewer =
          hedge(config("securitization", model + Overrides{"instruments." + name + "="}), on_cpu());
      CHECK(close_to(residual + removed.estimate, hedge_of(fewer).risk.residual.estimate, 0.01));
    }
  }
}

TEST_CASE("impossible correlations and pure endowments are refused with the reason") {
  const std::string other =
      "market.assets.other={process: black_scholes, spot: 1, volatility: 0.1, drift: 0.1}";
  for (const auto& test : std::vector<std::pair<Overrides, std::string>>{
           {{"correlations.0.2=3"}, "a correlation must be from -1 to 1"},
           {{"correlations.0.1=fund"}, "two different names"},
           {{"correlations.0.1=forse"}, "did you mean 'force'?"},
           {{"correlations.1=[force, fund, 0.1]"}, "repeated"},
           {{other, "correlations=[[fund, force, 0.9], [other, force, 0.9]]"},
            "negative eigenvalue"},
           {{other, "correlations=[[fund, other, 1]]",
             "instruments.other={type: asset, asset: other}"},
            "arbitrage"},
           {{"factors.force.observed=false"}, "a hidden factor cannot have a correlation"},
           {{"factors.b={process: cir, initial: 1, speed: 1, level: 1, volatility: 0.1}",
             "correlations=[[b, force, 0.5]]", "indices.s={intensity: b + force}",
             "instruments.bond={type: longevity_bond, index: s, maturity: 5}"},
            "instrument 'bond' has no price"},
           {{"instruments.cover={type: pure_endowment, lives: livs, maturity: 5}"},
            "did you mean 'lives'?"},
           {{"instruments.cover={type: pure_endowment, lives: lives, maturity: 6}"},
            "followed only for their term"},
           {{"instruments.cover={type: pure_endowment, lives: lives, maturity: 5}",
             "transitions.0.intensity=force^2"},
            "linear in the factors"}}) {
    CHECK(
        contains(refusal([&] { hedge(gaussian_lives(0.5, test.first), on_cpu()); }), test.second));
  }
  CHECK(contains(refusal([] { value(gaussian_lives(0.5), by(Method::analytic)); }),
                 "no closed form for a correlation"));
}

}  // namespace lifehedge::test

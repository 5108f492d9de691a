#include <fmt/core.h>

#include <cmath>
#include <tuple>

#include "host/engine/prepare.hpp"
#include "host/plan/learnt_book.hpp"
#include "kernels/path/core/network.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Overrides on_one_fund(const std::string& product, double term) {
  return {"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
          "instruments.fund={type: asset, asset: fund}",
          "transitions.0.intensity=0",
          "products.p=" + product,
          fmt::format("portfolio.0.term={}", term),
          "simulation={paths: 30000, avoidable_paths: 0}"};
}

/// Guarantees on accounts in three funds, of many sizes and terms.
Overrides book_in_three_funds(int policies) {
  std::string book = "portfolio=[";
  for (int n = 0; n < policies; ++n)
    book +=
        fmt::format("{{product: {}, age: 50, count: 1, term: {}, units: {}, level: {}, fund: {}}},",
                    n % 5 == 0 ? "q" : "p", 1 + n % 7 / 4.0, 1 + n % 11, 80 + n * 7 % 45, n % 3);
  return {
      "market.assets={a: &f {process: black_scholes, spot: 100, volatility: 0.25}, b: *f, c: *f}",
      "instruments={a: {type: asset, asset: a}, b: {type: asset, asset: b}, "
      "c: {type: asset, asset: c}}",
      "transitions.0.intensity=0.05",
      "products.p={accounts: {x: {initial: 100, funds: {a: fund == 0, b: fund == 1, c: fund == "
      "2}}}, "
      "payments: [{at: maturity, pay: 'units * max(level - x, 0)'}]}",
      "products.q=[{on_transition: [alive, dead], pay: 'units * max(level - a, 0)'}]",
      book + "]",
      "simulation={paths: 16000, fit_paths: 4000, steps_per_year: 4, avoidable_paths: 0}"};
}

}  // namespace

TEST_CASE("a cliquet is hedged as well as each of its years is by cohorts", "[slow]") {
  // The years' errors are independent, and alike but for the discount.
  constexpr const char* gain = "100 * min(max(fund / {} - 1, 0), 0.08)";
  const Result year = hedge(
      plain(on_one_fund(fmt::format("[{{at: maturity, pay: '{}'}}]", fmt::format(gain, 100)), 1)),
      on_cpu());
  REQUIRE(year.run.kernel == "cohorts");
  double years = 0;
  for (int n = 0; n < 5; ++n) years += std::exp(-2 * 0.03 * n);
  const Statistic least = hedge_of(year).risk.residual;
  // The same payments, with the last price kept as itself and as its logarithm.
  for (const auto& [first, read, kept] :
       {std::tuple("100", "last", "fund"), std::tuple("log(100)", "exp(last)", "log(fund)")}) {
    INFO(kept);
    const Result result = hedge(
        plain(on_one_fund(fmt::format("{{variables: {{last: {}}}, events: [{{frequency: 1, do: "
                                      "[pay: '{}', last: {}]}}]}}",
                                      first, fmt::format(gain, read), kept),
                          5)),
        on_cpu());
    // The learning may leave 5% more than the least.
    CHECK(agrees(hedge_of(result).risk.residual, {years * least.estimate, years * least.std_error},
                 0.05));
    CHECK(agrees(hedge_of(result).holdings[0].units, hedge_of(year).holdings[0].units, 0.01));
    CHECK(all_warnings(result).empty());
  }
}

TEST_CASE("today's holdings of a learnt hedge vary over seeds as their errors say", "[slow]") {
  // Lognormal funds are checked by tilting, and the one with jumps by pairs of replays.
  for (const char* fund : {"{process: black_scholes, spot: 100, volatility: 0.2}",
                           "{process: merton, spot: 100, volatility: 0.2, jumps: {rate: 0.5, mean: "
                           "-0.1, volatility: 0.1}}"}) {
    INFO(fund);
    const Overrides put =
        on_one_fund("[{at: maturity, pay: 'max(105 - fund, 0)'}]", 2) +
        Overrides{fmt::format("market.assets.fund={}", fund), "simulation={steps_per_year: 4}"};
    const double exact =
        hedge_of(hedge(plain(put + Overrides{"simulation.paths=1000000"}), on_cpu()))
            .holdings[0]
            .units.estimate;
    constexpr int seeds = 30;
    double squares = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      const Result result =
          hedge(plain(put + Overrides{fmt::format("simulation.seed={}", seed),
                                      "simulation.paths=2000", "simulation.kernel=policies"}),
                on_cpu());
      const auto [units, error] = hedge_of(result).holdings[0].units;
      squares += std::pow((units - exact) / error, 2) / seeds;
    }
    // A root mean square of 30 normals has an error of 0.13: this allows four of those.
    CHECK(within(std::sqrt(squares), 1, 0.52));
  }
}

TEST_CASE("with a regime that is drawn today, today's holding is the mean over the regimes") {
  const Overrides put =
      on_one_fund("[{at: maturity, pay: 'max(100 - fund, 0)'}]", 1) +
      Overrides{"factors.m={process: regime, values: [0.02, 1.5], prior: [0.5, 0.5]}",
                "transitions.0.intensity=m", "portfolio.0.count=100",
                "market.assets.fund.drift=0.04",
                "simulation={paths: 4000, steps_per_year: 4, avoidable_paths: 0}"};
  const Result result = hedge(plain(put + Overrides{"simulation.kernel=policies"}), on_cpu());
  CHECK(agrees(hedge_of(result).holdings[0].units,
               hedge_of(hedge(plain(put), on_cpu())).holdings[0].units));
  CHECK(all_warnings(result).empty());
}

TEST_CASE("a lapse releases its own policy's reserve, and a quiet fund is still held rightly") {
  // A tenth of the policies are certain to be paid, and the rest not to be.
  std::string book = "portfolio=[";
  for (int n = 0; n < 50; ++n)
    book += fmt::format("{{product: p, age: 50, count: 1, term: 3, level: {}}},",
                        n % 10 == 0 ? 160 : 100);
  const Result result =
      hedge(plain(on_one_fund(
                      "{accounts: {x: {initial: 100, funds: {fund: 1}}}, payments: [{at: maturity, "
                      "pay: 'max(level - x, 0)'}]}",
                      3) +
                  Overrides{book + "]", "market.assets.fund.volatility=0.001", "horizon=1",
                            "transitions.0.intensity=0.1",
                            "simulation={paths: 4000, fit_paths: 1000, steps_per_year: 2}"}),
            on_cpu());
  const double reserve = (160 * std::exp(-0.09) - 100) * std::exp(-0.2);
  const double staying = std::exp(-0.1);
  REQUIRE(hedge_of(result).horizon);
  CHECK(agrees(hedge_of(result).horizon.value_or(HorizonLoss()).unhedged.deviation,
               reserve * std::sqrt(5 * staying * (1 - staying)), 0.01));
  // Single precision resolves a return of 0.07% to about a thousandth.
  CHECK(agrees(hedge_of(result).holdings[0].units, -5 * std::exp(-0.3), 0.002));
}

TEST_CASE("samples of a book have the whole book's risks, holdings and values", "[slow]") {
  const Overrides book = book_in_three_funds(240);
  const Result whole = hedge(plain(book + Overrides{"simulation.sampled_policies=0"}), on_cpu());
  const Result sampled = hedge(plain(book + Overrides{"simulation.sampled_policies=24"}), on_cpu());
  CHECK(whole.run.sampled_policies == 0);
  CHECK(sampled.run.sampled_policies == 24);
  const Hedge& ours = hedge_of(sampled);
  const Hedge& theirs = hedge_of(whole);
  // The two hedges are learnt and fitted apart, and may differ by a few per cent.
  CHECK(agrees(ours.risk.systematic, theirs.risk.systematic, 0.05));
  CHECK(agrees(ours.risk.unsystematic, theirs.risk.unsystematic, 0.05));
  CHECK(agrees(ours.risk.residual, theirs.risk.residual, 0.05));
  CHECK(agrees(ours.error.quantiles[ours.error.quantiles.size() - 3].value,
               theirs.error.quantiles[ours.error.quantiles.size() - 3].value, 0.05));
  for (int i = 0; i < 3; ++i) CHECK(agrees(ours.holdings[i].units, theirs.holdings[i].units, 0.01));
  CHECK(agrees(sampled.value, whole.value));
  REQUIRE(sampled.model_points.size() == 240);
  CHECK(agrees(sampled.model_points[6].value, whole.model_points[6].value));
}

TEST_CASE("a sample's own risk is taken out of the book's, with a warning if it is large",
          "[slow]") {
  // Each policy is paid one quarter's gain, so the 20 quarters' errors are independent.
  Overrides book = on_one_fund(
      "{variables: {last: 100}, events: [{frequency: 4, do: [pay: '(t > term_of - 0.1) * 100 * "
      "max(fund / last - 1, 0)', last: fund]}]}",
      5);
  std::string points = "portfolio=[";
  for (int n = 0; n < 100; ++n)
    points += fmt::format("{{product: p, age: 50, count: 1, term: {0}, term_of: {0}}},",
                          (1 + n % 20) / 4.0);
  book = book + Overrides{points + "]",
                          "simulation={paths: 16000, steps_per_year: 4, avoidable_paths: 0}"};
  const Result whole = hedge(plain(book), on_cpu());
  const Result sampled = hedge(plain(book + Overrides{"simulation.sampled_policies=16"}), on_cpu());
  CHECK(contains(all_warnings(sampled), "raise simulation.sampled_policies"));
  CHECK(agrees(hedge_of(sampled).risk.residual, hedge_of(whole).risk.residual, 0.05));
}

TEST_CASE("each half of each sample stands for half of the book") {
  const Study study = plain(book_in_three_funds(200) + Overrides{"simulation.sampled_policies=64"});
  const host::Study& contents = contents_of(study);
  const host::BookSamples samples = prepare_hedge(contents, on_cpu(), false).plan.learnt->samples;
  REQUIRE(samples.pools.size() == 2);
  // The weights are calibrated to the policies' sizes, and the count is not among those.
  std::vector<double> stands_for(contents.portfolio.size());
  auto weight = samples.weights.begin();
  for (const std::vector<int>& pool : samples.pools) {
    CHECK(pool.size() == 32U * samples.count);
    for (const int point : pool) stands_for[point] += *weight++ / samples.count;
  }
  // Even the smallest is drawn five times or more, and equal spacing is right to within one.
  for (const double share : stands_for) CHECK(within(share, 1, 0.2));
}

TEST_CASE("a hedge of samples has the same bits on any threads, and may have an unsold product") {
  const Study study =
      plain(book_in_three_funds(40) +
            Overrides{"simulation={paths: 300, steps_per_year: 2, sampled_policies: 16}",
                      "products.unsold={accounts: {y: {initial: 1, funds: {a: 1}}}, payments: "
                      "[{at: maturity, pay: y}]}",
                      "strategies.yearly={rebalance: 1, costs: 0.01}", "horizon=0.5"});
  const Result one = hedge(study, on_cpu(Precision::single, 1));
  CHECK(one.run.sampled_policies == 16);
  CHECK(fingerprint(one) == fingerprint(hedge(study, on_cpu(Precision::single, 3))));
}

TEST_CASE("fifty products in ten funds share one regression, and are each valued", "[slow]") {
  Overrides many{"products={}", "portfolio=[]", "transitions.0.intensity=0",
                 "simulation={paths: 3000, steps_per_year: 12, avoidable_paths: 0}"};
  for (int f = 0; f < 10; ++f)
    many = many + Overrides{fmt::format("market.assets.f{}={{process: black_scholes, spot: 100, "
                                        "volatility: 0.2}}",
                                        f),
                            fmt::format("instruments.f{0}={{type: asset, asset: f{0}}}", f)};
  for (int p = 0; p < 50; ++p)
    many = many +
           Overrides{
               fmt::format("products.p{}={{accounts: {{x: {{initial: 100, funds: {{f{}: 1}}}}}}, "
                           "payments: [{{at: maturity, pay: 'max(100 - x, 0)'}}]}}",
                           p, p % 10),
               fmt::format("portfolio.{0}={{product: p{0}, age: 50, count: 1, term: 1}}", p)};
  const Result result = hedge(plain(many), on_cpu());
  CHECK(result.run.value_paths == 3000);
  const Result one =
      hedge(plain(on_one_fund("[{at: maturity, pay: 'max(100 - fund, 0)'}]", 1)), on_cpu());
  CHECK(agrees(result.products[49].value, one.value));
  const Statistic units = hedge_of(one).holdings[0].units;
  CHECK(
      agrees(hedge_of(result).holdings[3].units, {5 * units.estimate, 5 * units.std_error}, 0.01));
  // Five like puts on each of ten independent funds. So few paths may leave 15% more.
  const Statistic each = hedge_of(one).risk.residual;
  CHECK(agrees(hedge_of(result).risk.residual, {250 * each.estimate, 250 * each.std_error}, 0.15));
}

TEST_CASE("a network's units stay within one, and have the slopes that the learning uses") {
  for (const double x : {-1e30, -3.0, -0.99, -0.4, 0.0, 0.2, 0.7, 1.0, 50.0, HUGE_VAL}) {
    INFO(x);
    CHECK(std::abs(kernels::activation(kernels::compress(x))) <= 1);
    CHECK(within(kernels::activation_slope(x),
                 (kernels::activation(x + 1e-6) - kernels::activation(x - 1e-6)) / 2e-6, 1e-8));
    if (std::abs(x) < 1e18) CHECK(within(kernels::compress(x), std::asinh(x), 1e-14));
  }
}

}  // namespace lifehedge::test

#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study with_rates(const Overrides& more) {
  return plain(Overrides{"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.015}",
                         "simulation={paths: 20000, steps_per_year: 4}"} +
               more);
}

double rate_loading(double time) {
  return (1 - std::exp(-0.1 * time)) / 0.1;
}

}  // namespace

TEST_CASE("under Hull-White rates, fixed payments keep their values on today's curve") {
  for (const std::string payment : {"{at: maturity, pay: 1}", "{while_in: alive, pay: 1}",
                                    "{on_transition: [alive, dead], pay: 1, timing: year_end}"}) {
    const Overrides product{"products.p.0=" + payment, "portfolio.0.duration=0.3"};
    CHECK(agrees(value(with_rates(product), on_cpu()).value, exact_value(plain(product))));
  }
}

TEST_CASE(
    "an option under correlated Hull-White rates has Black's price at the forward's volatility") {
  const double variance = integral(
      [](double t) {
        return 0.04 + 2 * 0.5 * 0.2 * 0.015 * rate_loading(t) +
               std::pow(0.015 * rate_loading(t), 2);
      },
      0, 10);
  const Option put = black_scholes_put(100, 130, 0.03, std::sqrt(variance / 10), 10);
  const Result result = hedge(
      with_rates(
          {"market.assets.s={process: black_scholes, spot: 100, volatility: 0.2}",
           "correlations=[[s, short_rate, 0.5]]", "transitions.0.intensity=0",
           "products.p.0.pay='max(130 - s, 0)'",
           "instruments={s: {type: asset, asset: s}, bond: {type: zero_bond, maturity: 10}}"}),
      on_cpu());
  CHECK(agrees(result.value, put.price));
  const Hedge& hedged = hedge_of(result);
  CHECK(close_to(hedged.holdings[1].price, std::exp(-0.3), 1e-9));
  // Holdings are the best for a quarter, which differ from the continuous ones by about 1%.
  CHECK(agrees(hedged.holdings[0].units, put.delta, 0.02));
  CHECK(agrees(hedged.holdings[1].units, (put.price - 100 * put.delta) / std::exp(-0.3), 0.02));
  CHECK(hedged.risk.variance_removed.estimate > 0.97);
}

TEST_CASE("a zero bond replicates a pure endowment's interest risk") {
  const Hedge hedged = hedge_of(hedge(
      with_rates({"instruments.bond={type: zero_bond, maturity: 10}", "portfolio.0.count=1000000"}),
      on_cpu()));
  CHECK(agrees(hedged.holdings[0].units, 1e6 * std::exp(-0.2), 1e-3));
  CHECK(hedged.risk.systematic.estimate < 1e-3 * hedged.risk.unhedged.estimate);
}

TEST_CASE("what cannot go with a random short rate is refused") {
  CHECK(contains(refusal([] { value(with_rates({}), by(Method::analytic)); }),
                 "no closed form for a random short rate"));
  CHECK(contains(refusal([] { with_rates({"market.short_rate.volatility=0.8"}); }),
                 "write 80 basis points as 0.008"));
}

}  // namespace lifehedge::test

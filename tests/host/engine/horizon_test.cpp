#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

HorizonLoss horizon_of(const Study& study) {
  const Hedge found = hedge_of(hedge(study, on_cpu()));
  if (!found.horizon) throw std::logic_error("the hedge has no horizon");
  return *found.horizon;
}

Statistic at_level(const std::vector<TailStatistic>& tail, double level) {
  const auto found = std::ranges::find(tail, level, &TailStatistic::level);
  if (found == tail.end()) throw std::logic_error("no such level");
  return found->value;
}

TEST_CASE("a guarantee's loss over a year has the tail that Black and Scholes give", "[slow]") {
  const auto loss = [](double normal) {
    return std::exp(-0.03) *
               black_scholes_put(100 * std::exp(0.07 - 0.02 + 0.2 * normal), 110, 0.03, 0.2, 4)
                   .price -
           black_scholes_put(100, 110, 0.03, 0.2, 5).price;
  };
  constexpr double worst = -2.5758293035489;
  const double shortfall =
      integral([&](double z) { return loss(z) * std::exp(-z * z / 2); }, -9, worst) /
      std::sqrt(2 * std::numbers::pi) / 0.005;
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    INFO(kernel);
    const HorizonLoss found = horizon_of(plain(
        {"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2, drift: 0.07}",
         "instruments.fund={type: asset, asset: fund}", "transitions.0.intensity=0",
         "products.p.0.pay='max(110 - fund, 0)'", "portfolio.0.term=5", "horizon=1",
         "simulation={paths: 60000, steps_per_year: 4}", kernel}));
    // The fitted reserve may be out by 1% in the tail, which the nested check then shows.
    CHECK(agrees(at_level(found.unhedged.quantiles, 0.995), loss(worst), 0.01));
    CHECK(agrees(at_level(found.unhedged.expected_shortfall, 0.995), shortfall, 0.01));
    CHECK(found.hedged.deviation.estimate < 0.2 * found.unhedged.deviation.estimate);
    REQUIRE(found.nested.size() >= 3);
    for (const NestedCheck& check : found.nested) {
      CHECK(agrees(check.nested, check.fitted, 0.02));
      CHECK(within(check.difference.estimate, check.fitted - check.nested.estimate, 1e-9));
      if (!check.by_hedged_loss && check.level == 0.995)
        CHECK(agrees(check.nested, loss(worst) + black_scholes_put(100, 110, 0.03, 0.2, 5).price,
                     0.03));
    }
  }
}

TEST_CASE("the loss of a year on lives alone is binomial") {
  const HorizonLoss found = horizon_of(plain(
      {"portfolio.0.count=1000", "horizon=1", "simulation={paths: 40000, steps_per_year: 1}"}));
  const double dying = 1 - std::exp(-0.02);
  CHECK(agrees(found.unhedged.mean, 0));
  CHECK(agrees(found.unhedged.deviation,
               std::exp(-0.3 - 0.18) * std::sqrt(1000 * dying * (1 - dying))));
}

TEST_CASE("a horizon at the book's end gives the hedging error, and one past it is refused") {
  const Result result = hedge(small_flagship({"horizon=5"}), on_cpu());
  const Hedge& found = hedge_of(result);
  // The fitted reserve today stands in for the value, which moves the mean alone.
  CHECK(close_to(found.horizon.value_or(HorizonLoss()).hedged.deviation.estimate,
                 found.error.deviation.estimate, 0.02));
  for (const char* horizon : {"horizon=5.5", "horizon=0", "horizon=-1"})
    CHECK(contains(refusal([&] { small_flagship({horizon}); }), "horizon"));
}

}  // namespace
}  // namespace lifehedge::test

#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A payment of a survivor index after ten years, and a bond that pays the same.
Study on_index(const std::string& intensity, const Overrides& more = {}) {
  return plain(
      Overrides{"factors.k={process: random_walk, initial: 1, drift: -0.2, volatility: 0.5}",
                "transitions.0.intensity=0",
                "indices.survivors={age: 70, intensity: '" + intensity + "'}",
                "products.p.0.pay=survivors",
                "instruments.bond={type: longevity_bond, index: survivors, maturity: 10}",
                "simulation={paths: 20000, steps_per_year: 4}"} +
      more);
}

TEST_CASE("a random walk has its drift, a variance that grows with time, and its correlation") {
  const Overrides walks{
      "factors.j={process: random_walk, initial: 0, drift: 0.1 * t, volatility: 0.3}",
      "correlations=[[j, k, -0.6]]", "simulation.steps_per_year=1"};
  const auto expected = [&](const std::string& payment) {
    return value(on_index("0.02",
                          walks + Overrides{"market.rate=0", "products.p.0.pay='" + payment + "'"}),
                 on_cpu())
        .value;
  };
  CHECK(agrees(expected("k + j"), 4, 1e-6));
  CHECK(agrees(expected("(k + 1)^2"), 2.5));
  CHECK(agrees(expected("(k + 1) * (j - 5)"), -0.6 * 0.5 * 0.3 * 10));
  CHECK(contains(refusal([] { on_index("0.02", {"factors.k.speed=1"}); }), "speed"));
  CHECK(contains(refusal([] { on_index("0.02", {"factors.k.drift=age"}); }),
                 "a drift may depend only"));
}

TEST_CASE("a bond on a squared Brownian motion has Cameron and Martin's price") {
  const Result result =
      hedge(on_index("0.02 * k^2",
                     {"factors.k={process: random_walk, initial: 0, drift: 0, volatility: 0.5}",
                      "simulation={paths: 500, steps_per_year: 12}"}),
            on_cpu());
  // The trapezoid rule's error is of the order of the squared step times the squared rate, 7e-5.
  CHECK(close_to(hedge_of(result).holdings[0].price,
                 std::exp(-0.3) / std::sqrt(std::cosh(0.5 * std::sqrt(0.04) * 10)), 7e-5));
}

TEST_CASE("a bond whose intensity is not linear is worth its simulated payment, and hedges it") {
  const std::string second =
      "factors.slope={process: ou, initial: 0.1, speed: 0.2, level: 0.12, volatility: 0.01}";
  const std::string logit = "log(1 + exp(-3.5 + 0.1 * k + slope * (floor(age) - 70)))";
  for (const auto& [intensity, more] : std::vector<std::pair<std::string, Overrides>>{
           {"exp(-9 + 0.08 * age + 0.2 * k)", {}},
           {"exp(-9 + 0.08 * age + 0.2 * k)", {"simulation.kernel=policies"}},
           {logit, {second, "correlations=[[k, slope, 0.5]]"}},
           {logit,
            {second, "market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}"}}}) {
    INFO(intensity << ", with " << more.size() << " overrides");
    const Result result = hedge(on_index(intensity, more), on_cpu());
    const Hedge& found = hedge_of(result);
    CHECK(agrees(value(on_index(intensity, more), on_cpu()).value, found.holdings[0].price, 1e-5));
    CHECK(agrees(found.holdings[0].units, 1, 0.01));
    CHECK(found.risk.variance_removed.estimate > 0.99);
  }
}

TEST_CASE("a bond that cannot be priced so is refused, with the reason") {
  const auto refused = [](const std::string& intensity, const Overrides& more = {}) {
    return refusal([&] { hedge(on_index(intensity, more), on_cpu()); });
  };
  CHECK(contains(
      refused("0.02 * k^2",
              {"factors.k={process: cir, initial: 1, speed: 1, level: 1, volatility: 0.1}"}),
      "'k' is neither"));
  CHECK(contains(refused("if(k > 0, 0.2, 0.01)"), "bends too sharply"));
  CHECK(contains(refusal([] { hedge(on_index("0.02 * exp(k / 9)"), by(Method::analytic)); }),
                 "not linear"));
}

TEST_CASE("a table may list its values by age in the study") {
  const Overrides listed{"tables.mu={first_age: 50, values: [0.01, 0.03]}",
                         "transitions.0.intensity=mu", "market.rate=0"};
  CHECK(close_to(exact_value(plain(listed + Overrides{"portfolio.0.term=1.5"})), std::exp(-0.025),
                 1e-12));
  CHECK(close_to(exact_value(plain(listed + Overrides{"tables.mu.ends_life=false"})),
                 std::exp(-0.28), 1e-12));
  CHECK(contains(refusal([&] { plain(listed + Overrides{"portfolio.0.age=49"}); }), "'mu'"));
  CHECK(contains(refusal([&] { plain(listed + Overrides{"tables.mu.values.1=high"}); }), "values"));
}

}  // namespace
}  // namespace lifehedge::test

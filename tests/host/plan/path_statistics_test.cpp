#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study with_statistics(const std::string& amount, const Overrides& more = {}) {
  return plain(Overrides{"market.assets.s={process: black_scholes, spot: 1, volatility: 0.2}",
                         "instruments.s={type: asset, asset: s}", "transitions.0.intensity=0",
                         "products.p.0.pay='" + amount + "'", "portfolio.0.term=5",
                         "simulation.paths=20000"} +
               more);
}

/// The expected highest of a price of 1 and its next yearly values, by Spitzer's identity.
double expected_peak(int years) {
  std::vector<double> peaks{1};
  for (int n = 1; n <= years; ++n) {
    double sum = 0;
    for (int k = 1; k <= n; ++k)
      sum += std::exp(0.03 * k) * (1 + black_scholes_put(1, 1, 0.03, 0.2, k).price) * peaks[n - k];
    peaks.push_back(sum / n);
  }
  return peaks.back();
}

}  // namespace

TEST_CASE("a ratchet has Spitzer's value, and its hedge removes nearly all of its risk") {
  const Result result = hedge(with_statistics("peak(s) - s"), on_cpu());
  CHECK(agrees(result.value, std::exp(-0.15) * expected_peak(5) - 1));
  // Monthly trading leaves about 2% of a plain option's variance, and this one is struck anew each
  // year.
  CHECK(hedge_of(result).risk.variance_removed.estimate > 0.93);
}

TEST_CASE("each policy's peak follows its own anniversaries and its own start") {
  const Result result =
      value(with_statistics(
                "peak(s, locked)",
                {"simulation.steps_per_year=1",
                 "portfolio=[{product: p, age: 50, duration: 7.6, term: 3.9, count: 1, locked: 0}, "
                 "{product: p, age: 50, duration: 0.25, term: 1, count: 1, locked: 1.1},"
                 "{product: p, age: 50, duration: 2, term: 0.9, count: 1, locked: 0.7}]"}),
            on_cpu());
  CHECK(agrees(result.model_points[0].value, std::exp(-0.03 * 3.5) * expected_peak(3)));
  CHECK(agrees(result.model_points[1].value,
               std::exp(-0.03 * 0.25) * (1 + black_scholes_put(1, 1.1, 0.03, 0.2, 0.75).price)));
  CHECK(close_to(result.model_points[2].value.estimate, 0.7 * std::exp(-0.027), 1e-6));
}

TEST_CASE("a death just before an anniversary does not get that day's peak") {
  const Result result =
      value(with_statistics("1", {"products.p.0={on_transition: [alive, dead], pay: 'peak(s)'}",
                                  "transitions.0.intensity=0.1", "portfolio.0.term=3",
                                  "simulation.steps_per_year=1"}),
            on_cpu());
  double expected = 0;
  for (int year = 0; year < 3; ++year)
    expected +=
        expected_peak(year) * 0.1 / 0.13 * (std::exp(-0.13 * year) - std::exp(-0.13 * (year + 1)));
  CHECK(agrees(result.value, expected));
}

TEST_CASE("a call on the average has the published price of a continuous Asian option") {
  // The fifth of Geman and Eydeland's cases, as Linetsky computed it. The trapezoid rule's error is
  // about 1e-4 of it.
  const Result result = hedge(
      with_statistics(
          "max(average(s) - 2, 0)",
          {"market={rate: 0.05, assets: {s: {process: black_scholes, spot: 2, volatility: 0.5}}}",
           "portfolio.0.term=1", "simulation.steps_per_year=50"}),
      on_cpu());
  CHECK(agrees(result.value, 0.2464157, 2e-4));
  CHECK(hedge_of(result).risk.variance_removed.estimate > 0.98);
}

TEST_CASE("an average in force weighs its past by the policy's duration") {
  const Result result =
      hedge(with_statistics("average(s, past)", {"portfolio.0.duration=3", "portfolio.0.past=0.8"}),
            on_cpu());
  CHECK(
      hedge(with_statistics("average(s)", {"portfolio.0.duration=3", "portfolio.0.average_s=0.8"}),
            on_cpu())
          .value.estimate == result.value.estimate);
  CHECK(agrees(result.value, std::exp(-0.15) * (3 * 0.8 + std::expm1(0.15) / 0.03) / 8, 1e-5));
}

TEST_CASE("a peak or an average that has no meaning is refused") {
  CHECK(contains(refusal([] { with_statistics("peak(t)"); }),
                 "peak needs an asset, and 't' is none"));
  CHECK(contains(refusal([] { with_statistics("average(s, t)"); }),
                 "a starting value may read only the model point's columns"));
  CHECK(contains(refusal([] { with_statistics("1", {"tables.q=peak(s)"}); }),
                 "can stand only in a payment"));
  CHECK(contains(refusal([] { value(with_statistics("peak(s)"), by(Method::analytic)); }),
                 "no closed form for a payment that depends on peak(s)"));
}

}  // namespace lifehedge::test

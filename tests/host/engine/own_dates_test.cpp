// Policies whose dates fall within the steps, in books with too many dates to join the grid.

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <random>

#include "host/plan/policies/bridge_weights.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr int many_dates = 80;

double term_of_day(int day) {
  return (day + 0.9) / 365;
}

/// One policy that matures on each of some days, with no one dying.
Study daily_maturities(const Overrides& more, int first = 0, int end = many_dates) {
  std::string book = "portfolio=[";
  for (int day = first; day < end; ++day)
    book += fmt::format("{{product: p, age: 50, count: 1, term: {}}},", term_of_day(day));
  return plain(Overrides{book + "]", "transitions.0.intensity=0", "simulation.paths=20000",
                         "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "instruments.fund={type: asset, asset: fund}",
                         "products.p.0.pay=max(100 - fund, 0)"} +
               more);
}

/// Policies that are paid the gain of each of six periods, from their own days on.
Study periodic_gains(int frequency, const Overrides& more) {
  std::string book = "portfolio=[";
  for (int n = 0; n < 20; ++n) {
    const double wait = (n + 0.5) / 20 / frequency;
    book += fmt::format("{{product: p, age: 50, count: 1, duration: {}, term: {}}},", 1 - wait,
                        wait + 6.0 / frequency);
  }
  return daily_maturities(
      Overrides{
          book + "]", "simulation.paths=4000",
          "market.assets.other={process: black_scholes, spot: 1, volatility: 0.1}",
          fmt::format("products.p={{accounts: {{a: {{initial: 1, funds: {{fund: 1}}}}}}, "
                      "events: [{{frequency: 1, timing: advance, start: 1, end: 1.5, do: [a: "
                      "1]}}, {{frequency: {}, start: 1, do: [pay: 'max(a - 1, 0)', a: 1]}}]}}",
                      frequency)} +
      more);
}

double value_of_gains(int frequency, double volatility) {
  const double period = 1.0 / frequency;
  const double call =
      black_scholes_put(1, 1, 0.03, volatility, period).price + 1 - std::exp(-0.03 * period);
  double sum = 0;
  for (int n = 0; n < 20; ++n) {
    for (int k = 0; k < 6; ++k) sum += call * std::exp(-0.03 * period * ((n + 0.5) / 20 + k));
  }
  return sum;
}

}  // namespace

TEST_CASE("a bridge's weights give any dates of one policy their exact covariances") {
  std::mt19937 random(3);
  for (int round = 0; round < 40; ++round) {
    std::vector<double> dates(1 + round % 8);
    for (double& date : dates) date = std::uniform_real_distribution(0.001, 0.999)(random);
    std::ranges::sort(dates);
    host::BridgeWeights bridge(8, round % 3 != 0);
    bridge.begin_step();
    for (const double date : dates) bridge.add_date(date);
    double worst = 0;
    for (const double s : dates) {
      for (const double t : dates) {
        const std::span<const double> a = bridge.span_of(s).weights;
        const double covariance =
            std::inner_product(a.begin(), a.end(), bridge.span_of(t).weights.begin(), 0.0);
        worst = worst_of({worst, covariance - (std::min(s, t) - s * t)});
      }
    }
    CHECK(worst < 1e-9);
  }
}

TEST_CASE("a put with days to run has its own days' variance, and adds no dates of its own") {
  const std::string kernel = GENERATE("policies", "cohorts");
  const Result result = value(daily_maturities({"simulation.kernel=" + kernel}), on_cpu());
  CHECK(result.warnings.empty());
  for (const int day : {0, 2, 13, 44})
    CHECK(agrees(result.model_points[day].value,
                 black_scholes_put(100, 100, 0.03, 0.2, term_of_day(day)).price));
  const Study twice =
      daily_maturities({"simulation.kernel=" + kernel, "simulation.paths=2"}, 0, 2 * many_dates);
  CHECK(value(twice, on_cpu()).run.steps < result.run.steps + 12);
}

TEST_CASE("gains over periods that are off the grid have their value, in a hedge too") {
  const int frequency = GENERATE(12, 52, 365);
  const Study study = periodic_gains(frequency, {});
  CHECK(agrees(value(study, on_cpu()).value, value_of_gains(frequency, 0.2)));
  if (frequency == 12) CHECK(agrees(hedge(study, on_cpu()).value, value_of_gains(12, 0.2)));
}

TEST_CASE("the adjoint follows a price and an account along their bridges") {
  Options options = on_cpu();
  options.sensitivities = true;
  const Result gains = value(periodic_gains(12, {}), options);
  const BookSensitivities found = gains.sensitivities.value_or(BookSensitivities());
  CHECK(std::ranges::count(found.by_adjoint, "vega.fund") == 1);
  CHECK(agrees(found.book.vega.at(0).value,
               (value_of_gains(12, 0.2001) - value_of_gains(12, 0.1999)) / 0.0002));

  // The condition's branches meet, so it needs no differences.
  const Result puts = value(
      daily_maturities({"products.p.0.pay=if(fund < 100, 100 - fund, 0)", "simulation.paths=4000"}),
      options);
  const BookSensitivities of_puts = puts.sensitivities.value_or(BookSensitivities());
  CHECK(std::ranges::count(of_puts.by_adjoint, "delta.fund") == 1);
  double delta = 0;
  double vega = 0;
  for (int day = 0; day < many_dates; ++day) {
    const auto put = [&](double volatility) {
      return black_scholes_put(100, 100, 0.03, volatility, term_of_day(day));
    };
    delta += put(0.2).delta;
    vega += (put(0.2001).price - put(0.1999).price) / 0.0002;
  }
  CHECK(agrees(of_puts.book.delta.at(0).value, delta));
  CHECK(agrees(of_puts.book.vega.at(0).value, vega));
}

TEST_CASE("under every process a policy is worth what it is alone, with its date on the grid") {
  const Overrides market = GENERATE(
      Overrides{"market.assets.fund={process: heston, spot: 100, variance: {initial: 0.04, speed: "
                "1, level: 0.06, volatility: 0.4, correlation: -0.6}}"},
      Overrides{"market.assets.fund={process: merton, spot: 100, volatility: 0.1, drift: 0.05, "
                "jumps: {rate: 2, mean: -0.1, volatility: 0.05}}"},
      Overrides{"market.assets.fund={process: local_volatility, spot: 100, volatility: 30 / fund}"},
      Overrides{"market.assets.other={process: black_scholes, spot: 100, volatility: 0.3}",
                "correlations=[[fund, other, 0.8]]", "products.p.0.pay=max(other - fund, 0)"},
      Overrides{"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.02}",
                "correlations=[[fund, short_rate, 0.7]]",
                "products.p.0.pay=max(100 - fund + 1000 * (short_rate - 0.03), 0)"},
      Overrides{"factors.k={process: cir, initial: 1, speed: 0.5, level: 2, volatility: 0.4}",
                "products.p.0.pay=max(k - 1, 0)"});
  INFO(market[0]);
  const Overrides overrides = market + Overrides{"simulation.kernel=policies"};
  const Result book = value(daily_maturities(overrides), on_cpu());
  CHECK(book.run.steps == 3);
  for (const int day : {2, 44})
    CHECK(agrees(book.model_points[day].value,
                 value(daily_maturities(overrides, day, day + 1), on_cpu()).value));
}

TEST_CASE("in a hedge, policies on different days of a step see one market") {
  std::string book = "portfolio=[";
  std::vector<double> terms;
  for (int n = 0; n < many_dates; ++n)
    book += fmt::format("{{product: p, age: 50, count: 1, term: {}}},",
                        terms.emplace_back((n + 1.0) / many_dates / 12));
  const Result result =
      hedge(daily_maturities({book + "]", "products.p.0.pay=fund", "simulation.kernel=policies",
                              "simulation.avoidable_paths=0"}),
            on_cpu());
  REQUIRE(result.run.steps == 1);
  // What the step's end leaves open is the Brownian bridge, whose covariance is known.
  double bridge = 0;
  for (const double s : terms) {
    for (const double t : terms) bridge += 100 * 100 * 0.04 * (std::min(s, t) - 12 * s * t);
  }
  // Eight sines give it to 2%. One normal for all the policies would give 85% more.
  CHECK(agrees(hedge_of(result).risk.residual, bridge, 0.02));
}

TEST_CASE("where the market has no bridge, a short period off the grid has a warning") {
  const Folder folder;
  std::string text = "path,time,discount,fund\n";
  for (int path = 0; path < 2; ++path) {
    for (int month = 0; month <= 24; ++month)
      text += fmt::format("{},{},1,{}\n", path, month / 12.0, 1 + (path - 0.5) * month / 100);
  }
  folder.write("paths.csv", text);
  const auto warnings = [&](const Overrides& more) {
    return all_warnings(value(plain(Overrides{"market={paths: {file: paths.csv}}",
                                              "simulation.paths=2", "products.p.0.pay=fund"} +
                                        more,
                                    folder.path()),
                              on_cpu()));
  };
  const std::string message = "between the dates of the supplied paths";
  CHECK(contains(warnings({"portfolio.0.term=0.1"}), message));
  CHECK(!contains(warnings({"portfolio.0.term=0.25"}), message));
  CHECK(!contains(warnings({"portfolio.0.term=1.6"}), message));
  CHECK(
      contains(all_warnings(value(
                   daily_maturities({"simulation.kernel=policies", "simulation.paths=100",
                                     "market.assets.fund={process: merton, spot: 100, volatility: "
                                     "0.1, jumps: {rate: 50, mean: 0, volatility: 0.02}}"}),
                   on_cpu())),
               "move only once in a step"));
}

}  // namespace lifehedge::test

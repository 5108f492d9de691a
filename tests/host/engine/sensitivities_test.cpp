#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Result with_sensitivities(const Study& study, Options options = on_cpu()) {
  options.sensitivities = true;
  return value(study, options);
}

const BookSensitivities& sensitivities_of(const Result& result) {
  if (!result.sensitivities) throw std::logic_error("the result has no sensitivities");
  return *result.sensitivities;
}

Study on_a_fund(const std::string& payment, const Overrides& more = {}) {
  return plain(Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                         "products.p.0.pay='" + payment + "'", "portfolio.0.term=4",
                         "simulation={paths: 200000, steps_per_year: 2}"} +
               more);
}

/// Checks every figure against differences of a formula in the spot, the volatility and the rate.
/// The life survives the four years at a force of 0.02.
void check_formula(const Sensitivities& found,
                   const std::function<double(double, double, double)>& price, double bias) {
  const auto worth = [&](double spot, double volatility, double rate) {
    return std::exp(-0.08) * price(spot, volatility, rate);
  };
  const double middle = worth(100, 0.2, 0.03);
  const double up = worth(100.01, 0.2, 0.03);
  const double down = worth(99.99, 0.2, 0.03);
  CHECK(agrees(found.delta.at(0).value, (up - down) / 0.02, bias));
  // Gamma is always a difference.
  CHECK(agrees(found.gamma.at(0).value, (up - 2 * middle + down) / 1e-4, std::max(bias, 2e-3)));
  CHECK(agrees(found.vega.at(0).value,
               (worth(100, 0.20001, 0.03) - worth(100, 0.19999, 0.03)) / 2e-5, bias));
  CHECK(agrees(found.rho.value_or(Statistic()),
               (worth(100, 0.2, 0.03001) - worth(100, 0.2, 0.02999)) / 2e-5, bias));
  CHECK(agrees(found.transitions.at(0).value, -0.08 * middle, bias));
}

TEST_CASE("a guarantee's sensitivities are those of Black and Scholes, by every method") {
  const auto put = [](double spot, double volatility, double rate) {
    return black_scholes_put(spot, 110, rate, volatility, 4).price;
  };
  const std::string payment = "max(110 - fund, 0)";
  check_formula(sensitivities_of(with_sensitivities(on_a_fund(payment))).book, put, 1e-5);
  // Central differences have a bias of the square of their shift.
  check_formula(
      sensitivities_of(with_sensitivities(on_a_fund(payment, {"simulation.kernel=cohorts"}))).book,
      put, 2e-3);
  check_formula(sensitivities_of(with_sensitivities(on_a_fund(payment), by(Method::analytic))).book,
                put, 1e-4);
}

TEST_CASE("a digital's sensitivities are right, though its derivative on each path is zero",
          "[slow]") {
  const auto digital = [](double spot, double volatility, double rate) {
    return std::exp(-4 * rate) *
           normal_cdf((std::log(spot / 130) + 4 * rate) / (2 * volatility) - volatility);
  };
  for (const char* kernel :
       {"simulation.kernel=auto", "simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    for (const char* payment :
         {"if(fund > 130, 1, 0)", "min(floor(fund / 130), 1)", "min(max(1e6 * (fund - 130), 0), 1)",
          "min(max(300 * (fund - 130), 0), 1)"}) {
      INFO(kernel << ", " << payment);
      const Sensitivities found =
          sensitivities_of(with_sensitivities(on_a_fund(payment, {kernel}))).book;
      check_formula(found, digital, 3e-3);
      CHECK(found.delta[0].value.std_error < 0.02 * found.delta[0].value.estimate);
    }
  }
}

TEST_CASE("a key rate moves only the payments between its neighbours, and they add up to rho") {
  const Sensitivities found =
      sensitivities_of(
          with_sensitivities(plain({"key_rates=[2, 5, 15, 30]", "portfolio.0.term=8"})))
          .book;
  const double rho = -8 * std::exp(-0.4);
  REQUIRE(found.key_rates.size() >= 3);
  CHECK(within(found.key_rates[0].value.estimate, 0, 1e-9));
  // The log discount factor at 8 years is 0.7 of that at 5, and 0.3 of that at 15.
  CHECK(close_to(found.key_rates[1].value.estimate, 0.7 * 5 / 8 * rho, 1e-6));
  CHECK(close_to(found.key_rates[2].value.estimate, 0.3 * 15 / 8 * rho, 1e-6));
  CHECK(close_to(found.rho.value_or(Statistic()).estimate, rho, 1e-6));
  CHECK(contains(refusal([] { plain({"key_rates=[5, 2]"}); }), "key_rates"));
}

/// Accounts, a ratchet, dynamic lapse, payments at the year's end, and a policy still to be sold.
Study annuities_to_shift(const Overrides& more = {}) {
  return Study::parse(R"yaml(version: 1
market:
  rate: {annual: {1: 0.02, 4: 0.03}}
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.2}
    bonds: {process: black_scholes, spot: 50, volatility: 0.08}
correlations: [[equity, bonds, 0.3]]
transitions:
  - {from: active, to: dead, intensity: 0.03}
  - {from: active, to: lapsed, intensity: "0.08 * min(account / base, 1.5)"}
products:
  annuity:
    accounts: {account: {initial: paid, funds: {equity: 0.6, bonds: 0.4}, charge: 0.015}}
    variables: {base: 100}
    events:
      - frequency: 1
        do: [{base: "max(base, account)"}, {pay: "max(0.2 * base - account, 0)"}, {account: "max(account - 0.2 * base, 0)"}]
    payments:
      - {on_transition: [active, dead], pay: "max(base - account, 0)", timing: year_end}
      - {while_in: active, pay: -0.01 * account}
portfolio:
  - {id: a, product: annuity, age: 60, duration: 0.3, term: 5.7, count: 3, paid: 90, region: north}
  - {id: b, product: annuity, age: 70, duration: 2.5, term: 4.5, count: 1, paid: 105, region: south}
  - {id: c, product: annuity, age: 70, duration: -0.5, term: 5.5, count: 2, paid: 95, region: south}
group_by: [region]
simulation: {paths: 4000, steps_per_year: 4}
)yaml",
                      more);
}

TEST_CASE("the derivatives of accounts are the limits of scenarios, by group and by model point") {
  const Options exact = on_cpu(Precision::double_);
  const auto slope = [&](const std::string& up, const std::string& down, double width,
                         const Overrides& more) {
    const Result high = value(annuities_to_shift(more + Overrides{up}), exact);
    const Result low = value(annuities_to_shift(more + Overrides{down}), exact);
    return std::array{
        (high.value.estimate - low.value.estimate) / width,
        (high.groups[0].values[1].value.estimate - low.groups[0].values[1].value.estimate) / width,
        (high.model_points[2].value.estimate - low.model_points[2].value.estimate) / width};
  };
  for (const Overrides& more :
       {Overrides{"simulation.compile=false"}, Overrides{"simulation.compile=true"},
        Overrides{"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}"}}) {
    INFO(more[0]);
    const BookSensitivities found =
        sensitivities_of(with_sensitivities(annuities_to_shift(more), exact));
    const GroupSensitivities& south = found.groups.back();
    REQUIRE(south.label == "south");
    const auto check = [&](const std::string& name, const std::array<double, 3>& expected,
                           const auto& pick) {
      INFO(name);
      const auto points = std::ranges::find(found.model_points, name, &ModelPointSensitivity::name);
      REQUIRE(points != found.model_points.end());
      // On the same paths, only those that cross a kink within the shift differ.
      CHECK(close_to(pick(found.book).estimate, expected[0], 3e-4));
      CHECK(close_to(pick(south.values).estimate, expected[1], 3e-4));
      CHECK(within(points->values[2].estimate, expected[2], 3e-4 * std::abs(expected[0])));
    };
    check("delta.bonds",
          slope("market.assets.bonds.shock=1e-5", "market.assets.bonds.shock=-1e-5", 1e-3, more),
          [](const Sensitivities& s) { return s.delta[1].value; });
    check("vega.equity",
          slope("market.assets.equity.volatility=0.20001",
                "market.assets.equity.volatility=0.19999", 2e-5, more),
          [](const Sensitivities& s) { return s.vega[0].value; });
    check("transitions.1",
          slope("transitions.1.intensity='0.08008 * min(account / base, 1.5)'",
                "transitions.1.intensity='0.07992 * min(account / base, 1.5)'", 2e-3, more),
          [](const Sensitivities& s) { return s.transitions[1].value; });
    const Overrides flat = more + Overrides{"market.rate=0.03"};
    CHECK(close_to(sensitivities_of(with_sensitivities(annuities_to_shift(flat), exact))
                       .book.rho.value_or(Statistic())
                       .estimate,
                   slope("market.rate=0.030001", "market.rate=0.029999", 2e-6, more)[0], 3e-4));
  }
}

TEST_CASE("the passes for a book of accounts do not grow with the number of key rates") {
  const auto passes = [](const std::string& key_rates) {
    Options options = on_cpu(Precision::single, 1);
    int count = 0;
    options.progress = [&](std::string_view stage, double done) {
      count += stage != "plan" && done == 1 ? 1 : 0;
    };
    const Result result = with_sensitivities(annuities_to_shift({key_rates}), options);
    return std::pair(count, sensitivities_of(result).book.key_rates.size());
  };
  const auto [few_passes, few] = passes("key_rates=[1, 6]");
  const auto [many_passes, many] = passes("key_rates=[1, 2, 3, 4, 5, 6]");
  CHECK(many == 3 * few);
  CHECK(few_passes > 0);
  CHECK(many_passes == few_passes);
}

TEST_CASE("the standard errors of sensitivities are their spread over seeds", "[slow]") {
  for (const char* payment : {"max(110 - fund, 0)", "if(fund > 130, 1, 0)"}) {
    constexpr int seeds = 40;
    std::array<std::array<double, 3>, 3> sums{};
    for (int seed = 0; seed < seeds; ++seed) {
      const Sensitivities found =
          sensitivities_of(
              with_sensitivities(on_a_fund(
                  payment, {"simulation.paths=8000", fmt::format("simulation.seed={}", seed)})))
              .book;
      int n = 0;
      for (const auto [estimate, error] :
           {found.delta[0].value, found.gamma[0].value, found.vega[0].value}) {
        sums[n] = {sums[n][0] + estimate, sums[n][1] + estimate * estimate,
                   sums[n][2] + error * error};
        ++n;
      }
    }
    // A deviation from 40 draws has a relative error of 11%.
    for (const auto& [sum, squares, errors] : sums)
      CHECK(close_to(std::sqrt((squares - sum * sum / seeds) / (seeds - 1)),
                     std::sqrt(errors / seeds), 0.4));
  }
}

TEST_CASE("sensitivities are in the report and in the CSV files, and leave the value as it was") {
  const Folder folder;
  const Result result = with_sensitivities(annuities_to_shift());
  CHECK(
      close_to(result.value.estimate, value(annuities_to_shift(), on_cpu()).value.estimate, 1e-5));
  write_results(result, folder.path());
  CHECK(contains(folder.read("report.html"), "Sensitivities"));
  CHECK(contains(folder.read("sensitivities.csv"), "delta.equity"));
  CHECK(contains(folder.read("group_sensitivities.csv"), "south"));
}

}  // namespace
}  // namespace lifehedge::test

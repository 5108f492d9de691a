#include "host/diagnostics/workloads.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "host/diagnostics/annuity_workload.hpp"
#include "host/diagnostics/rider_workload.hpp"

namespace lifehedge::host {
namespace {

constexpr const char* fund_market = R"yaml(version: 1
market: {rate: 0.03, assets: {fund: {process: black_scholes, spot: 100, volatility: 0.2}}}
tables: {standard: 0.00022 + 2.7e-6 * 1.124^age}
)yaml";

constexpr const char* basis_risk = R"yaml(factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
  insured: {process: cir, initial: 0.9, speed: 0.5, level: population, volatility: 0.15}
indices: {survivors: {age: 65, intensity: standard * population}}
instruments:
  fund: {type: asset, asset: fund}
  bond: {type: longevity_bond, index: survivors, maturity: 20}
portfolio: [{id: savers, product: endowment, age: 65, term: 20, count: 10000}]
simulation: {source_paths: 0}
)yaml";

/// The answers are the closed-form value and the reference residual. A fitted strategy may
/// leave 2.5% more.
Workload endowment_workload(const char* lives) {
  return {{"",
           std::string(fund_market) + basis_risk + lives,
           {{"value", {711'376.78, 2e-5}}, {"risk.residual", {flagship_residual, 0.025}}}},
          1e-4,
          0.06};
}

Workload flagship_workload() {
  return endowment_workload(
      R"yaml(transitions: [{from: alive, to: dead, intensity: standard * insured}]
products: {endowment: [{at: maturity, pay: "max(fund, 100)"}]}
)yaml");
}

/// The sick die and are paid like the rest, so the answers are the flagship's, though the engine
/// cannot know that.
Workload multi_state_workload() {
  return endowment_workload(R"yaml(transitions:
  - {from: well, to: sick, intensity: 0.02 * insured}
  - {from: sick, to: well, intensity: 0.3}
  - {from: well, to: dead, intensity: standard * insured}
  - {from: sick, to: dead, intensity: standard * insured}
products:
  endowment:
    - {at: maturity, in_state: well, pay: "max(fund, 100)"}
    - {at: maturity, in_state: sick, pay: "max(fund, 100)"}
)yaml");
}

/// Black and Scholes's formula.
double fund_put(double strike, double time) {
  const double spread = 0.2 * std::sqrt(time);
  const double discounted = strike * std::exp(-0.03 * time);
  const double d = std::log(discounted / 100) / spread + spread / 2;
  return (discounted * std::erfc(-d / std::numbers::sqrt2) -
          100 * std::erfc((spread - d) / std::numbers::sqrt2)) /
         2;
}

/// Returns the value of the guarantees on one unit of the fund, with each month's deaths in its
/// middle.
double guarantees_worth(int age, int term, double on_death, double at_maturity) {
  const auto survival = [&](double time) {
    const double growth = std::log(1.124);
    return std::exp(-0.00022 * time -
                    2.7e-6 * std::exp(growth * age) * std::expm1(growth * time) / growth);
  };
  double worth = survival(term) * fund_put(at_maturity, term);
  for (int month = 0; month < 12 * term; ++month)
    worth += (survival(month / 12.0) - survival((month + 1) / 12.0)) *
             fund_put(on_death, (month + 0.5) / 12);
  return worth;
}

Workload book_workload() {
  std::string yaml =
      std::string(fund_market) + R"yaml(transitions: [{from: alive, to: dead, intensity: standard}]
products:
  p:
    - {on_transition: [alive, dead], pay: "units * max(death - fund, 0)"}
    - {at: maturity, pay: "units * max(end - fund, 0)"}
simulation: {sobol: true}
portfolio:
)yaml";
  double exact = 0;
  for (int n = 0; n < 10'000; ++n) {
    const int age = 30 + 10 * (n % 5);
    const int term = 5 + n % 26;
    const int units = 100 + n * 37 % 1901;
    const double on_death = 80 + n * 1'543 % 3'833 / 64.0;
    const double at_maturity = 70 + n * 2'411 % 3'847 / 64.0;
    yaml += fmt::format(
        "- {{id: {}, product: p, age: {}, term: {}, count: 1, units: {}, death: {}, end: {}}}\n", n,
        age, term, units, on_death, at_maturity);
    exact += units * guarantees_worth(age, term, on_death, at_maturity);
  }
  // The rules for a death within a month differ by about 1e-5.
  return {{"", yaml, {{"value", {exact, 1e-4}}}}, 1e-3, 0.25};
}

}  // namespace

const std::vector<NamedWorkload>& workloads() {
  static const std::vector<NamedWorkload> all{{"flagship", flagship_workload},
                                              {"multi-state", multi_state_workload},
                                              {"book", book_workload},
                                              {"annuities", annuity_workload},
                                              {"riders", rider_workload}};
  return all;
}

}  // namespace lifehedge::host

#include "host/diagnostics/known_answers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace lifehedge::host {
namespace {

/// A correct result misses by this many standard errors once in two million.
constexpr double allowed_errors = 5;

double normal_cdf(double x) {
  return 0.5 * std::erfc(-x / std::numbers::sqrt2);
}

/// Cox, Ingersoll and Ross's `E[exp(-integral of X)]`.
double square_root_survival(double initial, double speed, double level, double volatility,
                            double time) {
  const double root = std::sqrt(speed * speed + 2 * volatility * volatility);
  const double growth = std::expm1(root * time);
  const double divisor = (root + speed) * growth + 2 * root;
  return std::pow(2 * root * std::exp((root + speed) * time / 2) / divisor,
                  2 * speed * level / (volatility * volatility)) *
         std::exp(-2 * growth / divisor * initial);
}

/// Vasicek's survival probability, for a factor that starts at its level.
double gaussian_survival(double speed, double level, double volatility, double time) {
  const double b = -std::expm1(-speed * time) / speed;
  const double variance =
      volatility * volatility / (speed * speed) * (time - b - speed * b * b / 2);
  return std::exp(-level * time + variance / 2);
}

struct FlooredFund {
  double value = 0;
  double delta = 0;
};

/// Black and Scholes's formula for `max(fund, 100)` in two years, from 100 today, at a rate of 0.03
/// and a volatility of 0.2.
FlooredFund floored_fund() {
  const double deviation = 0.2 * std::sqrt(2.0);
  const double d = 0.06 / deviation + deviation / 2;
  return {100 * (normal_cdf(d) + std::exp(-0.06) * normal_cdf(deviation - d)), normal_cdf(d)};
}

KnownStudy guarantee() {
  const auto [benefit, delta] = floored_fund();
  const double survival = square_root_survival(0.02, 0.3, 0.04, 0.1, 2);
  const KnownStudy::Answer value{5000 * survival * benefit, 1e-5};
  // Holdings for a month differ from those for an instant by under 1%.
  return {"guarantee",
          R"yaml(version: 1
market: {rate: 0.03, assets: {fund: {process: black_scholes, spot: 100, volatility: 0.2}}}
factors: {m: {process: cir, initial: 0.02, speed: 0.3, level: 0.04, volatility: 0.1}}
transitions: [{from: alive, to: dead, intensity: m}]
indices: {survivors: {intensity: m}}
instruments:
  fund: {type: asset, asset: fund}
  bond: {type: longevity_bond, index: survivors, maturity: 2}
products: {endowment: [{at: maturity, pay: "max(fund, 100)"}]}
portfolio: [{id: savers, product: endowment, age: 70, term: 2, count: 5000}]
simulation: {compile: true}
)yaml",
          {{"value", value},
           {"value without a hedge", value},
           {"hedge.fund", {5000 * survival * delta, 0.01}},
           {"hedge.bond", {5000 * benefit * std::exp(0.06), 0.01}}}};
}

KnownStudy account() {
  const KnownStudy::Answer value{5000 * std::exp(-0.04) * floored_fund().value, 1e-5};
  return {"account",
          R"yaml(version: 1
market: {rate: 0.03, assets: {fund: {process: black_scholes, spot: 1, volatility: 0.2}}}
transitions: [{from: alive, to: dead, intensity: 0.02}]
instruments: {fund: {type: asset, asset: fund}}
products:
  savings:
    accounts: {account: {initial: 100, funds: {fund: 1}}}
    payments: [{at: maturity, pay: "max(account, 100)"}]
portfolio: [{id: savers, product: savings, age: 70, term: 2, count: 5000}]
simulation: {kernel: policies, compile: true, steps_per_year: 6}
)yaml",
          {{"value", value}, {"value without a hedge", value}}};
}

KnownStudy near_zero() {
  const double survival = square_root_survival(0.05, 0.1, 0.1, 0.5, 2);
  const KnownStudy::Answer value{survival, 1e-4};
  return {"near zero",
          R"yaml(version: 1
market: {rate: 0}
factors: {m: {process: cir, initial: 0.05, speed: 0.1, level: 0.1, volatility: 0.5}}
transitions: [{from: alive, to: dead, intensity: m}]
products: {endowment: [{at: maturity, pay: 1}]}
portfolio: [{id: life, product: endowment, age: 50, term: 2, count: 1}]
)yaml",
          {{"value", value},
           {"value without a hedge", value},
           {"risk.unhedged", {survival * (1 - survival), 1e-3}}}};
}

KnownStudy sickness() {
  // Death takes both live states alike, so it factors out of the probability of being sick.
  const double sick = 0.6 * -std::expm1(-0.5 * 2);
  const KnownStudy::Answer value{300 * sick * gaussian_survival(0.5, 0.1, 0.01, 2), 1e-5};
  return {"sickness",
          R"yaml(version: 1
market: {rate: 0}
factors: {m: {process: ou, initial: 0.1, speed: 0.5, level: 0.1, volatility: 0.01}}
transitions:
  - {from: well, to: sick, intensity: 0.3}
  - {from: sick, to: well, intensity: 0.2}
  - {from: well, to: dead, intensity: m}
  - {from: sick, to: dead, intensity: m}
products: {cover: [{at: maturity, pay: 1, in_state: sick}]}
portfolio: [{id: workers, product: cover, age: 50, term: 2, count: 300}]
simulation: {steps_per_year: 6}
)yaml",
          {{"value", value}, {"value without a hedge", value}}};
}

}  // namespace

std::vector<KnownStudy> known_studies() {
  return {guarantee(), near_zero(), sickness(), account()};
}

std::vector<NamedStatistic> headlines(const Result& result) {
  std::vector<NamedStatistic> all{{"value", result.value}};
  if (!result.hedge) return all;
  for (const Holding& holding : result.hedge->holdings)
    all.push_back({"hedge." + holding.instrument, holding.units});
  all.push_back({"risk.unhedged", result.hedge->risk.unhedged});
  all.push_back({"risk.residual", result.hedge->risk.residual});
  all.push_back({"risk.unsystematic", result.hedge->risk.unsystematic});
  return all;
}

double compare_with_answers(const KnownStudy& known, const std::vector<NamedStatistic>& found,
                            std::vector<std::string>& faults) {
  double worst = 0;
  for (const auto& [name, statistic] : found) {
    const auto answer = known.answers.find(name);
    if (answer == known.answers.end()) continue;
    const auto [exact, bias] = answer->second;
    const double errors = std::abs(statistic.estimate - exact) /
                          (statistic.std_error + bias * std::abs(exact) / allowed_errors);
    if (std::isnan(errors) || errors > worst) worst = errors;
    if (errors <= allowed_errors && std::isfinite(statistic.std_error)) continue;
    faults.push_back(fmt::format("{} is {:.9g} ± {:.2g}, and the exact answer is {:.9g}", name,
                                 statistic.estimate, statistic.std_error, exact));
  }
  return worst;
}

}  // namespace lifehedge::host

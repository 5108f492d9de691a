#include "host/diagnostics/rider_workload.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace lifehedge::host {
namespace {

constexpr int rider_indices = 5;
constexpr int rider_funds = 10;
constexpr int rider_months = 180;
constexpr std::array<double, rider_indices> index_volatilities{0.16, 0.21, 0.18, 0.05, 0.02};
/// The first three indices have this correlation with each other.
constexpr double equity_correlation = 0.7;
constexpr std::array<std::array<double, rider_indices>, rider_funds> fund_mixes{
    {{1, 0, 0, 0, 0},
     {0, 1, 0, 0, 0},
     {0, 0, 1, 0, 0},
     {0, 0, 0, 1, 0},
     {0, 0, 0, 0, 1},
     {0.7, 0.3, 0, 0, 0},
     {0.6, 0, 0.4, 0, 0},
     {0.6, 0, 0, 0.4, 0},
     {0, 0.25, 0.25, 0.5, 0},
     {0.3, 0.1, 0.2, 0.3, 0.1}}};

constexpr const char* rider_products = R"yaml(    variables: {base: size}
    define: {gap: "max(base - account, 0)"}
    events: [&fee {frequency: 1, do: [account: 0.985 * account]}]
    payments: [&death {on_transition: [active, dead], pay: gap}]
  p1: {<<: *common, events: [*fee, &roll_up {frequency: 1, do: [base: 1.03 * base]}]}
  p2: {<<: *common, events: [*fee, &ratchet {frequency: 1, do: [base: "max(base, account)"]}]}
  p3: {<<: *common, payments: [&maturity {at: maturity, pay: gap}]}
  p4: {<<: *common, events: [*fee, *roll_up], payments: [*maturity]}
  p5: {<<: *common, events: [*fee, *ratchet], payments: [*death, *maturity]}
  p6: {<<: *common, events: [*fee, {every: 5, do: [pay: gap, base: "max(base, account)", account: base]}],
       payments: [*maturity]}
  p7: {<<: *common, events: [*fee, *ratchet, {frequency: 1, do: [pay: "max(0.06 * base - account, 0)",
                                                                 account: "max(account - 0.06 * base, 0)"]}]}
simulation: {paths: 4096}
portfolio:
)yaml";

using ByFund = std::array<double, rider_funds>;

/// Policies that differ only in their size.
struct RiderKind {
  int product = 0;
  double age = 0;
  int past_months = 0;
  int months = 0;
  ByFund shares{};                 ///< Of the base.
  double size = 0;                 ///< Of all of them.
  std::vector<double> survival{};  ///< By month.
};

RiderKind rider_kind(int k) {
  RiderKind kind{k % 8, 52 + 0.875 * k, 11 * k % 60, rider_months - 7 * (5 * k % 12)};
  for (int f = 0; f < rider_funds; ++f) kind.shares.at(f) = ((k + 3 * f) % 7) / 32.0;
  const double growth = std::log(1.124);
  for (int month = 0; month <= kind.months; ++month)
    kind.survival.push_back(
        std::exp(-0.00022 * month / 12 -
                 2.7e-6 * std::exp(growth * kind.age) * std::expm1(growth * month / 12) / growth));
  return kind;
}

/// Returns each fund's growth up to each month, on a path with these normals times a sign.
std::vector<ByFund> fund_growth(const std::vector<double>& normals, double sign) {
  std::vector<ByFund> growth(rider_months + 1);
  growth[0].fill(1);
  auto normal = normals.begin();
  for (int month = 1; month <= rider_months; ++month) {
    const double common = *normal++;
    std::array<double, rider_indices> returns{};
    for (int i = 0; i < rider_indices; ++i) {
      const double tie = i < 3 ? equity_correlation : 0;
      const double deviation = index_volatilities.at(i) / std::sqrt(12.0);
      const double shock = sign * (std::sqrt(tie) * common + std::sqrt(1 - tie) * *normal++);
      returns.at(i) = std::exp(0.02 / 12 + deviation * (shock - deviation / 2));
    }
    for (int f = 0; f < rider_funds; ++f)
      growth[month].at(f) =
          growth[month - 1].at(f) *
          std::inner_product(returns.begin(), returns.end(), fund_mixes.at(f).begin(), 0.0);
  }
  return growth;
}

/// Runs an anniversary's events, and returns what they pay.
double rider_anniversary(int product, int year, double& account, double& base) {
  account *= 0.985;
  if (product == 1 || product == 4) base *= 1.03;
  if (product == 2 || product == 5 || product == 7) base = std::max(base, account);
  double paid = 0;
  if (product == 6 && year % 5 == 0) {
    paid = std::max(base - account, 0.0);
    account = base = std::max(base, account);
  } else if (product == 7) {
    paid = std::max(0.06 * base - account, 0.0);
    account = std::max(account - 0.06 * base, 0.0);
  }
  return paid;
}

/// The payments on one path for a unit of base. Deaths are by the trapezoid rule.
double rider_payments(const RiderKind& kind, const std::vector<ByFund>& growth) {
  const bool on_death = kind.product < 3 || kind.product == 5 || kind.product == 7;
  const double monthly_discount = std::exp(-0.02 / 12);
  double funds = std::accumulate(kind.shares.begin(), kind.shares.end(), 0.0);
  double account = funds;
  double base = 1;
  double discount = 1;
  double paid = 0;
  for (int month = 1; month <= kind.months; ++month) {
    const double before = discount * std::max(base - account, 0.0);
    account /= funds;
    funds = std::inner_product(kind.shares.begin(), kind.shares.end(), growth[month].begin(), 0.0);
    account *= funds;
    discount *= monthly_discount;
    if (on_death)
      paid += (kind.survival[month - 1] - kind.survival[month]) *
              (before + discount * std::max(base - account, 0.0)) / 2;
    if (const int since = kind.past_months + month; since % 12 == 0)
      paid += kind.survival[month] * discount *
              rider_anniversary(kind.product, since / 12, account, base);
  }
  const bool at_maturity = kind.product >= 3 && kind.product < 7;
  return paid + (at_maturity ? kind.survival.back() * discount * std::max(base - account, 0.0) : 0);
}

/// Returns the value, with four of its standard errors as the bias.
KnownStudy::Answer simulate_riders(const std::vector<RiderKind>& kinds) {
  constexpr int pairs = 12'000;
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the answer must not vary
  std::normal_distribution<double> normal;
  std::vector<double> normals(std::size_t{rider_months} * (rider_indices + 1));
  double sum = 0;
  double squares = 0;
  for (int pair = 0; pair < pairs; ++pair) {
    for (double& z : normals) z = normal(random);
    double value = 0;
    for (const double sign : {1.0, -1.0}) {
      const std::vector<ByFund> growth = fund_growth(normals, sign);
      for (const RiderKind& kind : kinds) value += kind.size * rider_payments(kind, growth) / 2;
    }
    sum += value;
    squares += value * value;
  }
  return {sum / pairs, 4 * std::sqrt(squares / (sum * sum) - 1.0 / pairs)};
}

std::string rider_market() {
  std::string assets;
  std::string instruments;
  for (int i = 0; i < rider_indices; ++i) {
    assets += fmt::format("    i{}: {{process: black_scholes, spot: 100, volatility: {}}}\n", i,
                          index_volatilities.at(i));
    instruments += fmt::format("  i{0}: {{type: asset, asset: i{0}}}\n", i);
  }
  std::string parts;
  for (int f = 0; f < rider_funds; ++f) {
    parts += fmt::format("          f{0}: {{initial: size * w{0}, funds: {{", f);
    for (int i = 0; i < rider_indices; ++i)
      parts +=
          fund_mixes.at(f).at(i) > 0 ? fmt::format("i{}: {}, ", i, fund_mixes.at(f).at(i)) : "";
    parts += "}}\n";
  }
  return fmt::format(
      "version: 1\nmarket:\n  rate: 0.02\n  assets:\n{0}instruments:\n{1}"
      "correlations: [[i0, i1, {2}], [i0, i2, {2}], [i1, i2, {2}]]\n"
      "transitions: [{{from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}}]\n"
      "products:\n  p0: &common\n    accounts:\n      account:\n        parts:\n{3}",
      assets, instruments, equity_correlation, parts);
}

}  // namespace

Workload rider_workload() {
  std::string yaml = rider_market() + rider_products;
  std::vector<RiderKind> kinds;
  for (int k = 0; k < 24; ++k) {
    RiderKind& kind = kinds.emplace_back(rider_kind(k));
    std::string shares;
    for (int f = 0; f < rider_funds; ++f) shares += fmt::format(", w{}: {}", f, kind.shares.at(f));
    for (int n = 0; n < 100; ++n) {
      const int size = 1'000 * (30 + (n * 53 + k) % 371);
      kind.size += size;
      yaml += fmt::format(
          "- {{id: {}, product: p{}, age: {}, duration: {}, term: {}, count: 1, size: {}{}}}\n",
          100 * k + n, kind.product, kind.age, kind.past_months / 12.0, kind.months / 12.0, size,
          shares);
    }
  }
  return {{"", yaml, {{"value", simulate_riders(kinds)}}}, 1e-3, 1, true};
}

}  // namespace lifehedge::host

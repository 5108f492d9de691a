#include "host/diagnostics/annuity_workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lifehedge::host {
namespace {

constexpr const char* annuity_study = R"yaml(version: 1
market:
  rate: 0.03
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.2}
    bonds: {process: black_scholes, spot: 100, volatility: 0.06}
correlations: [[equity, bonds, 0.2]]
transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: active, to: lapsed, intensity: "0.05 * min(max(account / base, 0.2), 1.5)"}
products:
  p:
    accounts: {account: {initial: ratio * size, funds: {equity: mix, bonds: 1 - mix}, charge: 0.015}}
    variables: {base: size}
    events:
      - frequency: 1
        do:
          - base: max(base, account)
          - pay: max(0.05 * base - account, 0)
          - account: max(account - 0.05 * base, 0)
    payments: [{on_transition: [active, dead], pay: "max(base - account, 0)"}]
simulation: {sobol: true}
portfolio:
)yaml";

struct AnnuityKind {
  double age = 0;
  int past_months = 0;
  int months = 0;
  double mix = 0;
};

/// The value of a unit of base, at ratios of account to base whose logarithms are equally spaced.
class RatioGrid {
 public:
  explicit RatioGrid(const AnnuityKind& kind) : values_(points) {
    const double equity = 0.2 * kind.mix;
    const double bonds = 0.06 * (1 - kind.mix);
    const double variance = (equity * equity + bonds * bonds + 0.4 * equity * bonds) / 12;
    for (int n = -reach; n <= reach; ++n)
      weights_.push_back(
          std::exp(-std::pow(n * spacing - (0.015 / 12 - variance / 2), 2) / (2 * variance)));
    const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    for (double& weight : weights_) weight /= total;
    for (int month = kind.months; month > 0; --month) {
      if ((kind.past_months + month) % 12 == 0) undo_anniversary();
      undo_month(kind.age + (month - 1) / 12.0);
    }
  }

  double at(double ratio) const {
    const double place =
        std::clamp((std::log(std::max(ratio, 1e-9)) - lowest) / spacing, 0.0, points - 1.001);
    const auto below = static_cast<std::size_t>(place);
    return std::lerp(values_[below], values_[below + 1], place - std::floor(place));
  }

 private:
  static constexpr int points = 900;
  static constexpr int reach = 32;
  static constexpr double spacing = 0.01;
  static constexpr double lowest = -7.5;

  static double ratio_at(int n) { return std::exp(lowest + n * spacing); }

  void undo_anniversary() {
    std::vector<double> before(points);
    for (int n = 0; n < points; ++n) {
      const double ratio = std::min(ratio_at(n), 1.0);
      before[n] = std::max(ratio_at(n), 1.0) * (std::max(0.05 - ratio, 0.0) + at(ratio - 0.05));
    }
    values_ = before;
  }

  /// Deaths and lapses are by the trapezoid rule.
  void undo_month(double age) {
    const double growth = std::log(1.124);
    const double dying =
        0.00022 / 12 + 2.7e-6 * std::exp(growth * age) * std::expm1(growth / 12) / growth;
    std::vector<double> claims(points);
    std::vector<double> staying(points);
    std::vector<double> later(points + 2 * reach);
    for (int n = 0; n < points; ++n) {
      claims[n] = dying / 2 * std::max(1 - ratio_at(n), 0.0);
      staying[n] = std::exp(-(dying + (0.03 + 0.05 * std::clamp(ratio_at(n), 0.2, 1.5)) / 12) / 2);
    }
    for (int n = 0; n < points + 2 * reach; ++n) {
      const int inside = std::clamp(n - reach, 0, points - 1);
      later[n] = staying[inside] * (claims[inside] + values_[inside]);
    }
    for (int n = 0; n < points; ++n)
      values_[n] = claims[n] + staying[n] * std::inner_product(weights_.begin(), weights_.end(),
                                                               later.begin() + n, 0.0);
  }

  std::vector<double> values_;
  std::vector<double> weights_;
};

}  // namespace

Workload annuity_workload() {
  std::string yaml = annuity_study;
  double exact = 0;
  for (int k = 0; k < 12; ++k) {
    const AnnuityKind kind{55 + 1.875 * k, 7 * k, 120 + 20 * (5 * k % 12),
                           0.25 + 0.0625 * (7 * k % 12)};
    const RatioGrid grid(kind);
    for (int n = 0; n < 200; ++n) {
      const double ratio = 0.625 + n * 37 % 65 / 128.0;
      const int size = 1'000 * (30 + (n * 53 + k) % 371);
      yaml += fmt::format(
          "- {{id: {}, product: p, age: {}, duration: {}, term: {}, count: 1, mix: {}, ratio: {}, "
          "size: {}}}\n",
          200 * k + n, kind.age, kind.past_months / 12.0, kind.months / 12.0, kind.mix, ratio,
          size);
      exact += size * grid.at(ratio);
    }
  }
  // The induction takes a mix that is restored monthly for one lognormal fund, and its grid is
  // coarse where an account runs out. Each is good to about 1e-3.
  return {{"", yaml, {{"value", {exact, 2e-3}}}}, 1e-3, 0.6};
}

}  // namespace lifehedge::host

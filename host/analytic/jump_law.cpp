#include "host/analytic/jump_law.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace lifehedge::host {
namespace {

constexpr int nodes_in_unit = 16;
constexpr int stencil = 8;

}  // namespace

JumpLaw::JumpLaw(const Study& study, int asset, const Jumps& jumps, double time)
    : jumps_(jumps),
      deviation_(jumps.diffusion * std::sqrt(time)),
      unit_(std::hypot(deviation_, jumps.volatility)) {
  using Complex = std::complex<double>;
  constexpr Complex i(0, 1);
  // The process is additive, so only the mean of the tilt over time matters.
  const double tilt = study.premium(asset, time) / time / jumps.variance();
  const double count = jumps.rate * time;
  drift_ = jumps.drift(tilt) * time;
  no_jump_ = std::exp(-count * (1 - tilt * jumps.mean_size()));

  const double spread = study.assets[asset].volatility * std::sqrt(time * (1 + std::abs(tilt)));
  const double reach =
      10 * spread + std::abs(drift_) + 6 * std::abs(jumps.mean) + 12 * jumps.volatility;
  constexpr double most_nodes = 1 << 21;
  const double wanted = 2 * reach * nodes_in_unit / unit_;
  if (!(wanted < most_nodes)) {
    refuse(study.assets[asset].place,
           "there is no closed form for an asset with next to no volatility either between its "
           "jumps or in their size; use --method regression");
  }
  const auto nodes = static_cast<int>(std::bit_ceil(static_cast<unsigned>(wanted)));
  const auto of_jump = [&](Complex u) {
    return std::exp(i * u * jumps.mean - jumps.volatility * jumps.volatility * u * u / 2.0);
  };
  std::vector<Complex> transform(nodes);
  for (int n = -nodes / 2; n < nodes / 2; ++n) {
    // The transform is weighted by the root of the growth, which keeps rounding small for both puts
    // and calls.
    const Complex u = 2 * std::numbers::pi * nodes_in_unit * n / (nodes * unit_) - i / 2.0;
    const Complex between = i * u * drift_ - deviation_ * deviation_ * u * u / 2.0;
    const Complex whole =
        std::exp(between + count * ((1 + tilt) * (of_jump(u) - 1.0) -
                                    tilt * (of_jump(u - i) - 1.0 - jumps.mean_size())));
    const Complex jumped = whole - no_jump_ * std::exp(between);
    const Complex holding =
        (jumped * (jumps.diffusion * jumps.diffusion * i * u - jumps.rate * jumps.mean_size()) +
         whole * jumps.rate * (of_jump(u - i) - of_jump(u))) /
        jumps.variance();
    transform[(n + nodes) % nodes] =
        (jumped + i * holding) * (n % 2 == 0 ? 1.0 : -1.0) * (1.0 * nodes_in_unit / nodes);
  }
  Eigen::FFT<double>().fwd(table_, transform);
  for (const Complex& weights : table_)
    negligible_ = std::max(negligible_, 1e-13 * std::abs(weights));
  negligible_ = std::max(negligible_, 1e-15);
}

/// Lagrange's polynomial through the nearest nodes.
PayoffIntegral::Both JumpLaw::weights_at(double x) const {
  const double position = x * nodes_in_unit + static_cast<double>(table_.size()) / 2;
  const int first = static_cast<int>(position) + 1 - stencil / 2;
  PayoffIntegral::Both sum = 0;
  for (int n = 0; n < stencil; ++n) {
    double above = 1;
    double below = 1;
    for (int m = 0; m < stencil; ++m) {
      above *= m == n ? 1 : position - first - m;
      below *= m == n ? 1 : n - m;
    }
    sum += above / below * table_[first + n];
  }
  return sum * std::exp(-unit_ * x / 2);
}

Price JumpLaw::price(const Payoff& payoff) const {
  const Price still = lognormal_price(payoff, drift_, deviation_);
  PayoffIntegral integral(payoff, unit_, 0, [this](double x) { return weights_at(x); });
  integral.allow_for(still.mean);
  const int stride = static_cast<int>(PayoffIntegral::width) * nodes_in_unit;
  const auto x_of = [&](int node) { return (node - size_of(table_) / 2.0) / nodes_in_unit; };
  int end = 0;
  for (int first = stencil; first + stride + stencil < size_of(table_); first += stride) {
    const auto small = [&](PayoffIntegral::Both weights) {
      return std::abs(weights) < negligible_;
    };
    if (std::ranges::all_of(std::span(table_).subspan(first, stride), small)) continue;
    integral.add(x_of(first));
    end = first + stride;
  }
  if (end > 0 && integral.matters(x_of(end), 1e-6))
    payoff.refuse_as("grows too fast with the price");
  const PayoffIntegral::Both jumped = integral.total();
  const double covariance = jumps_.diffusion * jumps_.diffusion * still.delta -
                            jumps_.rate * jumps_.mean_size() * still.mean;
  return {no_jump_ * still.mean + jumped.real(),
          no_jump_ * covariance / jumps_.variance() + jumped.imag()};
}

}  // namespace lifehedge::host

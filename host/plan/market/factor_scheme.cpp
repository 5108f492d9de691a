#include "host/plan/market/factor_scheme.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/math/ode.hpp"

namespace lifehedge::host {
namespace {

using kernels::Process;
using kernels::RowScope;

/// Returns the three coefficients of a Jacobi factor's variance, which solves `V' = s^2 (1 -
/// mean^2) - (2 speed + s^2) V`. They are exact for a constant level, under which the mean is a
/// blend of its values at the two ends.
std::array<double, 3> jacobi_spread(double pull, double variance_in_step) {
  const double fading = 2 * pull + variance_in_step;
  const int pieces = 1 + static_cast<int>(std::min(4 * std::abs(fading), 1e4));
  std::array<double, 3> spread{};
  for (int n = 0; n < 3 * pieces; ++n) {
    const int piece = n / 3;
    const double u = (piece + Gauss::points[n % 3]) / pieces;
    const double late = u * mean_decay(pull * u) / mean_decay(pull);
    const double mass =
        variance_in_step * Gauss::weights[n % 3] / pieces * std::exp(-fading * (1 - u));
    spread = {spread[0] + mass * (1 - late) * (1 - late), spread[1] + 2 * mass * late * (1 - late),
              spread[2] + mass * late * late};
  }
  return spread;
}

}  // namespace

FactorScheme::FactorScheme(const Projection& projection, Variables simulated, Warnings& warnings)
    : projection_(projection), study_(projection.study), warnings_(warnings) {
  for (Variables left = simulated & study_.factor_variables(); left != 0;
       left &= ~only(order_.back())) {
    const std::vector<int> waiting = members_of(left);
    const auto ready = std::ranges::find_if(waiting, [&](int v) {
      return (factor(v).level.tree->uses.variables & left & ~only(v)) == 0;
    });
    order_.push_back(ready != waiting.end() ? *ready : waiting.front());
  }
  for (const int v : order_) {
    Terms& terms = terms_.emplace_back();
    terms.at_start = members_of(with_causes(study_, only(v)));
    for (const int earlier : std::span(order_).first(terms_.size() - 1)) {
      if ((factor(v).level.tree->uses.variables & only(earlier)) != 0)
        terms.at_end.push_back(earlier);
    }
  }
}

void FactorScheme::add_step(int k, Matrix& carry, Matrix& shock_loading,
                            std::vector<double>& variance) {
  const double length = projection_.dates[k + 1] - projection_.dates[k];
  const std::vector<double>& start = projection_.central(k);
  const std::vector<double>& end = projection_.central(k + 1);
  find_carry(k, carry);
  for (std::size_t n = 0; n < order_.size(); ++n) {
    const int v = order_[n];
    const Factor& f = factor(v);
    Terms& terms = terms_[n];
    const AffineParts level = level_at(v, projection_.dates[k] + length / 2);
    if (f.process == Process::square_root) check_sign(v, level, k);
    if (f.process == Process::jacobi) check_bounds(v, level, k);
    const double pull = f.speed * (1 - level.slopes[n]) * length;
    Eigen::RowVectorXd on_start = carry.row(v);
    std::vector<double> on_end;
    double constant = end[v];
    shock_loading(v, v) = 1;
    for (const int earlier : terms.at_end) {
      const double slope = level.slopes[std::ranges::find(order_, earlier) - order_.begin()];
      const double ramp = std::abs(pull) < 1e-6 ? 0.5 : (1 - mean_decay(pull)) / pull;
      on_end.push_back(f.speed * length * slope * ramp);
      on_start -= on_end.back() * carry.row(earlier);
      constant -= on_end.back() * end[earlier];
      shock_loading.row(v) += on_end.back() * shock_loading.row(earlier);
    }
    for (const int cause : terms.at_start) constant -= on_start[cause] * start[cause];
    terms.mean.push_back(constant);
    for (const int cause : terms.at_start) terms.mean.push_back(on_start[cause]);
    terms.mean.insert(terms.mean.end(), on_end.begin(), on_end.end());

    variance[v] = add_spread(v, k, pull, terms.spread);
  }
}

void FactorScheme::store(Storage& storage, MarketRecords& market) const {
  for (std::size_t n = 0; n < order_.size(); ++n) {
    const int v = order_[n];
    if (factor(v).is_regime()) continue;
    std::vector<kernels::RowRef> rows;
    for (const int cause : terms_[n].at_start)
      rows.push_back({storage.row_of(cause), RowScope::start});
    for (const int cause : terms_[n].at_end) rows.push_back({storage.row_of(cause), RowScope::end});
    Process process = factor(v).variance_of >= 0 ? Process::variance : factor(v).process;
    if (process == Process::gaussian && factor(v).volatility == 0) process = Process::drift_only;
    market.factors.push_back(
        {process,
         v,
         storage.row_of(v),
         storage.add_numbers(std::array{factor(v).initial, factor(v).initial_variance}),
         {storage.add_terms(rows), storage.add_numbers(terms_[n].mean)},
         storage.add_numbers(terms_[n].spread)});
  }
}

AffineParts FactorScheme::level_at(int v, double time) const {
  return affine_parts(factor(v).level, time, {}, projection_.central_path.at(time), order_);
}

void FactorScheme::find_carry(int k, Matrix& carry) const {
  const auto size = std::ssize(order_);
  OdeState state(size * size);
  Eigen::Map<Matrix>(state.data(), size, size).setIdentity();
  const auto system = [&](const OdeState& x, OdeState& rate, double time) {
    for (std::ptrdiff_t n = 0; n < size; ++n) {
      AffineParts level = level_at(order_[n], time);
      level.slopes[n] -= 1;
      Eigen::Map<Matrix>(rate.data(), size, size).row(n).noalias() =
          (factor(order_[n]).speed * Eigen::Map<Eigen::RowVectorXd>(level.slopes.data(), size))
              .lazyProduct(Eigen::Map<const Matrix>(x.data(), size, size));
    }
  };
  const std::vector<double> cuts =
      cut(projection_.dates[k], projection_.dates[k + 1], projection_.central_path.knots(), 1);
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
    if (!solve_ode(system, state, cuts[n], cuts[n + 1])) {
      refuse(factor(order_[0]).place, "the factors explode within one step; check their speeds");
    }
  }
  for (std::ptrdiff_t n = 0; n < size * size; ++n)
    carry(order_[n / size], order_[n % size]) = state[n];
}

/// At zero, a square-root factor must be pulled upwards.
void FactorScheme::check_sign(int v, const AffineParts& level, int k) const {
  const Factor& f = factor(v);
  double mean_level = level.constant;
  bool can_fall = f.speed * level.constant < 0;
  for (std::size_t n = 0; n < order_.size(); ++n) {
    const int cause = order_[n];
    if (cause == v || level.slopes[n] == 0) continue;
    mean_level +=
        level.slopes[n] * (projection_.central(k)[cause] + projection_.central(k + 1)[cause]) / 2;
    can_fall |= f.speed * level.slopes[n] < 0 || factor(cause).can_be_negative();
  }
  if (f.speed * mean_level < 0) {
    refuse(f.level.place,
           fmt::format("a square-root factor cannot be pulled below zero, but speed times level is "
                       "{:.3g} at t = {:.4g}; change one of them, or use process: ou",
                       f.speed * mean_level, projection_.dates[k]));
  }
  if (can_fall) {
    warnings_.add(f.level.place,
                  "this level can be negative on a path; the factor is then held at zero, which "
                  "bond prices do not allow for");
  }
}

/// Returns the variance of the factor's shock on the central path.
double FactorScheme::add_spread(int v, int k, double pull, std::vector<double>& spread) const {
  const Factor& f = factor(v);
  const double square =
      f.volatility * f.volatility * (projection_.dates[k + 1] - projection_.dates[k]);
  const double start = projection_.central(k)[v];
  const double end = projection_.central(k + 1)[v];
  if (f.process == Process::jacobi) {
    const auto [a, b, c] = jacobi_spread(pull, square);
    spread.insert(spread.end(), {a, b, c});
    return std::max(a * (1 - start * start) + b * (1 - start * end) + c * (1 - end * end), 0.0);
  }
  // A square-root factor's variance is scale (decay X + mean), exactly for a constant level.
  const bool root = f.process == Process::square_root;
  const double scale = square * (root ? mean_decay(pull) / 2 : mean_decay(2 * pull));
  spread.insert(spread.end(), {std::exp(-pull), scale});
  return root ? scale * std::max(std::exp(-pull) * start + end, 0.0) : scale;
}

void FactorScheme::check_bounds(int v, const AffineParts& level, int k) const {
  const Factor& f = factor(v);
  double mean = level.constant;
  double furthest = std::abs(level.constant);
  for (std::size_t n = 0; n < order_.size(); ++n) {
    if (level.slopes[n] == 0) continue;
    const Factor& cause = factor(order_[n]);
    mean += level.slopes[n] * projection_.central(k)[order_[n]];
    // The range of a factor without volatility is checked where a polynomial model needs it.
    if (cause.volatility > 0)
      furthest += cause.process == Process::jacobi ? std::abs(level.slopes[n]) : HUGE_VAL;
  }
  if (f.speed == 0) return;
  if (std::abs(mean) > 1 + 1e-12) {
    refuse(f.level.place,
           fmt::format("a Jacobi factor's level must stay in [-1, 1], but is {:.4g} at t = {:.4g}",
                       mean, projection_.dates[k]));
  }
  if (furthest > 1 + 1e-12)
    warnings_.add(
        f.level.place,
        "this level can leave [-1, 1] on a path; the factor is then held at the boundary");
}

}  // namespace lifehedge::host

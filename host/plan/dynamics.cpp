#include "host/plan/dynamics.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "host/plan/assets.hpp"
#include "host/plan/hazards.hpp"
#include "host/plan/ode.hpp"
#include "host/plan/regimes.hpp"

namespace lifehedge::host {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using kernels::Process;
using kernels::Scope;

/// `(1 - exp(-x)) / x`, which is 1 at 0.
double mean_decay(double x) {
  return std::abs(x) < 1e-10 ? 1 : -std::expm1(-x) / x;
}

/// The factors' scheme. A factor's conditional mean is exact. The shocks of the factors that its
/// level follows are drawn first and enter that mean, which makes their covariance second order.
class FactorScheme {
 public:
  FactorScheme(Builder& builder, Variables simulated) : builder_(builder), study_(builder.study) {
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

  /// Fills in the factors' part of a step's matrices, and tabulates their coefficients.
  void add_step(int k, Matrix& carry, Matrix& shock_loading, std::vector<double>& variance) {
    const double length = builder_.grid[k + 1] - builder_.grid[k];
    const std::vector<double>& start = builder_.central(k);
    const std::vector<double>& end = builder_.central(k + 1);
    find_carry(k, carry);
    for (std::size_t n = 0; n < order_.size(); ++n) {
      const int v = order_[n];
      const Factor& f = factor(v);
      Terms& terms = terms_[n];
      const AffineParts level = level_at(v, builder_.grid[k] + length / 2);
      if (f.process == Process::square_root) check_sign(v, level, k);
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

      // A square-root factor's variance is scale (decay X + mean), exactly for a constant level.
      const bool root = f.process == Process::square_root;
      const double scale = f.volatility * f.volatility * length *
                           (root ? mean_decay(pull) / 2 : mean_decay(2 * pull));
      terms.spread.insert(terms.spread.end(), {std::exp(-pull), scale});
      variance[v] = root ? scale * std::max(std::exp(-pull) * start[v] + end[v], 0.0) : scale;
    }
  }

  void finish() {
    for (std::size_t n = 0; n < order_.size(); ++n) {
      const int v = order_[n];
      if (factor(v).is_regime()) continue;
      std::vector<kernels::RowRef> rows;
      for (const int cause : terms_[n].at_start)
        rows.push_back({builder_.variable_rows[cause], Scope::start});
      for (const int cause : terms_[n].at_end)
        rows.push_back({builder_.variable_rows[cause], Scope::end});
      builder_.flat.factors.push_back(
          {factor(v).process,
           v,
           builder_.variable_rows[v],
           builder_.add_numbers(std::array{factor(v).initial, factor(v).initial_variance}),
           {append(builder_.flat.terms, rows), builder_.add_numbers(terms_[n].mean)},
           builder_.add_numbers(terms_[n].spread)});
    }
  }

 private:
  struct Terms {
    std::vector<int> at_start, at_end;
    std::vector<double> mean, spread;
  };

  const Factor& factor(int variable) const { return study_.factor_of(variable); }

  AffineParts level_at(int v, double time) const {
    return affine_parts(factor(v).level, time, {}, builder_.centre.at(time), order_);
  }

  void find_carry(int k, Matrix& carry) const {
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
        cut(builder_.grid[k], builder_.grid[k + 1], builder_.centre.knots(), 1);
    for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
      if (!solve_ode(system, state, cuts[n], cuts[n + 1])) {
        refuse(factor(order_[0]).place, "the factors explode within one step; check their speeds");
      }
    }
    for (std::ptrdiff_t n = 0; n < size * size; ++n)
      carry(order_[n / size], order_[n % size]) = state[n];
  }

  /// At zero, a square-root factor must be pulled upwards.
  void check_sign(int v, const AffineParts& level, int k) const {
    const Factor& f = factor(v);
    double mean_level = level.constant;
    bool can_fall = f.speed * level.constant < 0;
    for (std::size_t n = 0; n < order_.size(); ++n) {
      const int cause = order_[n];
      if (cause == v || level.slopes[n] == 0) continue;
      mean_level +=
          level.slopes[n] * (builder_.central(k)[cause] + builder_.central(k + 1)[cause]) / 2;
      can_fall |= f.speed * level.slopes[n] < 0 || factor(cause).can_be_negative();
    }
    if (f.speed * mean_level < 0) {
      refuse(
          f.level.place,
          fmt::format("a square-root factor cannot be pulled below zero, but speed times level is "
                      "{:.3g} at t = {:.4g}; change one of them, or use process: ou",
                      f.speed * mean_level, builder_.grid[k]));
    }
    if (can_fall) {
      builder_.warn(f.level.place,
                    "this level can be negative on a path; the factor is then held at zero, which "
                    "bond prices do not allow for");
    }
  }

  Builder& builder_;
  const Study& study_;
  std::vector<int> order_;
  std::vector<Terms> terms_;
};

/// An index falls by its intensity's slope in each factor, times that factor's mean deviation.
void add_index_carry(const Builder& builder, int v, int k, Matrix& carry) {
  const Study& study = builder.study;
  const Index& index = study.indices[v - study.index_variable(0)];
  const double length = builder.grid[k + 1] - builder.grid[k];
  const double middle = builder.grid[k] + length / 2;
  const double now = builder.central(k)[v];
  const double next = builder.central(k + 1)[v];
  const std::vector<double> central = builder.centre.at(middle);
  carry(v, v) = now > 0 ? next / now : 0;
  for (const int cause : members_of(index.intensity.tree->uses.variables & study.random)) {
    std::vector<double> bumped = central;
    const double bump = 1e-6 * (std::abs(central[cause]) + 1e-3);
    bumped[cause] += bump;
    const double slope = (evaluate(*index.intensity.tree, middle, index.life, bumped) -
                          evaluate(*index.intensity.tree, middle, index.life, central)) /
                         bump;
    const double effect = std::isfinite(slope) ? -next * slope * length / 2 : 0;
    carry(v, cause) += effect;
    carry.row(v) += effect * carry.row(cause);
  }
}

std::vector<double> deviations_of(const Builder& builder, const Matrix& covariance, int date) {
  const Study& study = builder.study;
  std::vector<double> deviations(study.variables());
  for (int v = study.factor_variable(0); v < study.variables(); ++v) {
    const double deviation = std::sqrt(std::max(covariance(v, v), 0.0));
    if (v < study.index_variable(0) && !(deviation < 1e15)) {
      refuse(
          study.factor_of(v).place,
          fmt::format("its variance explodes by t = {:.4g}; check the speed", builder.grid[date]));
    }
    constexpr double smallest = 1e-15;
    if (deviation > least_deviation * std::abs(builder.central(date)[v]) + smallest)
      deviations[v] = deviation;
  }
  return deviations;
}

}  // namespace

Dynamics add_dynamics(Builder& builder, Variables simulated, int first_return_row) {
  const Study& study = builder.study;
  const int size = study.variables();
  Dynamics dynamics;
  for (const int v : members_of(simulated)) builder.variable_rows[v] = builder.add_state_row();
  dynamics.asset_slots.assign(study.assets.size(), -1);
  for (const int a : members_of(simulated & study.asset_variables())) {
    dynamics.asset_slots[a] = size_of(builder.flat.assets);
    add_asset(builder, a, first_return_row + a);
  }
  const std::vector<int> indices = members_of(simulated & ~(only(study.index_variable(0)) - 1));
  for (const int v : indices) {
    const Index& index = study.indices[v - study.index_variable(0)];
    builder.flat.indices.push_back(
        {builder.variable_rows[v],
         add_hazard(builder, index.intensity, index.life, builder.steps(), v)});
  }
  FactorScheme scheme(builder, simulated);
  Matrix covariance = Matrix::Zero(size, size);
  for (const int v : members_of(simulated & study.factor_variables())) {
    if (study.factor_of(v).is_regime()) dynamics.regimes.emplace(v, add_regime(builder, v));
    covariance(v, v) = study.factor_of(v).is_regime() ? dynamics.regimes.at(v).variances[0]
                                                      : study.factor_of(v).initial_variance;
  }
  dynamics.deviation.emplace_back();
  for (int k = 0; k < builder.steps(); ++k) {
    Matrix carry = Matrix::Zero(size, size);
    Matrix loading = Matrix::Zero(size, size);
    std::vector<double>& variance = dynamics.shock_variance.emplace_back(size);
    scheme.add_step(k, carry, loading, variance);
    for (const auto& [v, regime] : dynamics.regimes) {
      carry(v, v) = regime.carries[k];
      variance[v] =
          std::max(regime.variances[k + 1] - carry(v, v) * carry(v, v) * regime.variances[k], 0.0);
    }
    for (const int v : indices) add_index_carry(builder, v, k, carry);
    const Matrix carried = carry.lazyProduct(covariance);
    const Matrix loaded = loading * Eigen::Map<Eigen::VectorXd>(variance.data(), size).asDiagonal();
    covariance = carried.lazyProduct(carry.transpose()) + loaded.lazyProduct(loading.transpose());
    dynamics.carry.emplace_back(carry.data(), carry.data() + carry.size());
    dynamics.deviation.push_back(deviations_of(builder, covariance, k + 1));
  }
  dynamics.deviation[0] = dynamics.deviation[1];
  scheme.finish();
  return dynamics;
}

}  // namespace lifehedge::host

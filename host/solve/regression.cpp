#include "host/solve/regression.hpp"

#include <Eigen/Core>

#include "host/solve/least_norm.hpp"
#include "host/solve/today.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The sums of one step and live state of a pool.
class Equations {
 public:
  Equations(const Plan& plan, const kernels::Pool& pool, std::span<const double> sums, int step,
            int state)
      : shape_(plan.flat.shape),
        pool_(pool),
        layout_(regression_layout(shape_, pool)),
        sums_(&sums[regression_start(shape_, pool, step, state)]),
        step_(step),
        first_(coefficient_start(shape_, pool, step, state)) {}

  /// Where its own coefficients begin.
  int first() const { return first_; }

  MatrixXd gram() const {
    MatrixXd gram(layout_.regressors, layout_.regressors);
    for (int r = 0; r < layout_.regressors; ++r) {
      for (int c = r; c < layout_.regressors; ++c)
        gram(r, c) = gram(c, r) = sums_[layout_.at(r, c)];
    }
    return gram;
  }

  /// Calls `visit(row, coefficient, entry)` for each entry of C.
  template <class Visit>
  void for_each_link(const Visit& visit) const {
    for (int to = 0; step_ + 1 < pool_.steps && to < shape_.live_states; ++to) {
      const int next = coefficient_start(shape_, pool_, step_ + 1, to);
      for (int r = 0; r < layout_.regressors; ++r) {
        const double* row = &sums_[layout_.at(r, layout_.regressors + to * pool_.reserve_terms)];
        for (int m = 0; m < pool_.reserve_terms; ++m) visit(r, next + m, row[m]);
      }
    }
  }

  /// `b + C c' - G c`
  VectorXd residual(const std::vector<double>& coefficients) const {
    VectorXd result = VectorXd::Zero(layout_.regressors);
    const double* own = &coefficients[first_];
    for (int r = 0; r < layout_.regressors; ++r) {
      result[r] += sums_[layout_.at(r, layout_.columns - 1)] - sums_[layout_.at(r, r)] * own[r];
      for (int c = r + 1; c < layout_.regressors; ++c) {
        result[r] -= sums_[layout_.at(r, c)] * own[c];
        result[c] -= sums_[layout_.at(r, c)] * own[r];
      }
    }
    for_each_link([&](int r, int next, double entry) { result[r] += entry * coefficients[next]; });
    return result;
  }

 private:
  const kernels::Shape& shape_;
  const kernels::Pool& pool_;
  kernels::RegressionLayout layout_;
  const double* sums_;
  int step_;
  int first_;
};

/// Moves a pool's coefficients from their priors to the solution. Returns the inverse of each G.
std::vector<MatrixXd> solve_pool(const Plan& plan, const kernels::Pool& pool,
                                 std::span<const double> sums, std::vector<double>& coefficients) {
  const int states = plan.flat.shape.live_states;
  const int size = pool.regressors.count;
  std::vector<MatrixXd> inverses(static_cast<std::size_t>(pool.steps) * states);
  for (int block = pool.steps * states - 1; block >= 0; --block) {
    const Equations equations(plan, pool, sums, block / states, block % states);
    MatrixXd gram = equations.gram();
    for (int m = 0; m < size; ++m) gram(m, m) += plan.priors[equations.first() + m].strength;
    inverses[block] = least_norm_inverse(gram);
    const VectorXd residual = equations.residual(coefficients);
    Eigen::Map<VectorXd>(&coefficients[equations.first()], size) +=
        inverses[block].lazyProduct(residual);
  }
  return inverses;
}

/// The adjoint of the backward recursion, which runs forwards from today's features.
void trace_sensitivity(const Plan& plan, const kernels::Pool& pool, std::span<const double> sums,
                       const std::vector<MatrixXd>& inverses, std::vector<double>& sensitivity) {
  const int states = plan.flat.shape.live_states;
  for (int block = 0; block < pool.steps * states; ++block) {
    const Equations equations(plan, pool, sums, block / states, block % states);
    Eigen::Map<VectorXd> own(&sensitivity[equations.first()], pool.regressors.count);
    own = inverses[block].lazyProduct(own).eval();
    equations.for_each_link(
        [&](int r, int next, double entry) { sensitivity[next] += entry * own[r]; });
  }
}

}  // namespace

Strategy solve_backwards(const Plan& plan, std::span<const double> sums) {
  const kernels::Plan& flat = plan.flat;
  Strategy strategy;
  for (const Prior& prior : plan.priors) strategy.coefficients.push_back(prior.value);
  strategy.exposures.resize(plan.instruments.size());
  strategy.sensitivities.assign(plan.instruments.size(), std::vector<double>(plan.priors.size()));
  for (const kernels::Group& group : flat.groups) {
    const kernels::Pool& pool = flat.pools[group.pool];
    if (!group.leads_pool || pool.steps == 0) continue;
    const std::vector<MatrixXd> inverses = solve_pool(plan, pool, sums, strategy.coefficients);
    const std::vector<double> features = features_today(flat, group);
    const int first = coefficient_start(flat.shape, pool, 0, flat.cohorts[group.cohort].state);
    for (int m = 0; m < pool.regressors.count; ++m) {
      const int instrument = plan.instrument_of_regressor[pool.regressors.first + m];
      (instrument < 0 ? strategy.reserve : strategy.exposures[instrument]) +=
          features[m] * strategy.coefficients[first + m];
      if (instrument >= 0) strategy.sensitivities[instrument][first + m] = features[m];
    }
    for (std::vector<double>& sensitivity : strategy.sensitivities) {
      trace_sensitivity(plan, pool, sums, inverses, sensitivity);
    }
  }
  return strategy;
}

std::vector<double> influence_of(const Plan& plan, const Strategy& strategy,
                                 std::span<const double> sums) {
  const int states = plan.flat.shape.live_states;
  std::vector<double> influence(strategy.exposures.size());
  for (const kernels::Pool& pool : plan.flat.pools) {
    for (int block = 0; block < pool.steps * states; ++block) {
      const Equations equations(plan, pool, sums, block / states, block % states);
      const VectorXd residual = equations.residual(strategy.coefficients);
      for (std::size_t i = 0; i < influence.size(); ++i) {
        influence[i] += residual.dot(Eigen::Map<const VectorXd>(
            &strategy.sensitivities[i][equations.first()], residual.size()));
      }
    }
  }
  return influence;
}

}  // namespace lifehedge::host

#include "host/solve/regression.hpp"

#include <Eigen/Core>

#include "host/math/least_norm.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Below this share of the largest eigenvalue, sums in single precision are rounding error. Double
/// precision uses the same figure, so that both fit the same model.
constexpr double rounding_share = 1e-6;

/// The sums of one live state of a pool, from the start of a step to the date `end`.
class Equations {
 public:
  Equations(const Plan& plan, const kernels::Pool& pool, std::span<const double> sums, int step,
            int state, int end)
      : pool_(pool),
        layout_(pool.layout()),
        sums_(&sums[plan.flat.shape.fault_counters + pool.first_sum(end - 1, state)]),
        end_(end),
        first_(pool.first_coefficient(step, state)) {}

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
    for (int to = 0; end_ < pool_.steps && to < pool_.live_states; ++to) {
      const int next = pool_.first_coefficient(end_, to);
      for (int r = 0; r < layout_.regressors; ++r) {
        const double* row = &sums_[layout_.at(r, layout_.regressors + to * pool_.reserve_terms)];
        for (int m = 0; m < pool_.reserve_terms; ++m) visit(r, next + m, row[m]);
      }
    }
  }

  /// `b + C c' - G c`
  VectorXd residual(std::span<const double> coefficients) const {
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
  const kernels::Pool& pool_;
  kernels::RegressionLayout layout_;
  const double* sums_;
  int end_;
  int first_;
};

/// Calls `visit(pool, step, state)` for each regression, a pool's from the last step to the first.
template <class Visit>
void for_each_backwards(const Plan& plan, const Visit& visit) {
  for (const kernels::Pool& pool : plan.flat.basis.pools) {
    for (int step = pool.steps - 1; step >= 0; --step) {
      for (int state = 0; state < pool.live_states; ++state) visit(pool, step, state);
    }
  }
}

void add_solution(const std::vector<double>& inverse, const VectorXd& residual, double* sum) {
  const auto size = residual.size();
  Eigen::Map<VectorXd>(sum, size) +=
      Eigen::Map<const MatrixXd>(inverse.data(), size, size).lazyProduct(residual);
}

/// The coefficients start as their priors.
void solve_universe(const Plan& plan, std::span<const double> sums, const HedgeUniverse& universe,
                    std::span<double> coefficients, std::vector<std::vector<double>>* inverses) {
  for_each_backwards(plan, [&](const kernels::Pool& pool, int step, int state) {
    const auto trades = [&](int date) {
      return universe.trades < 0 || plan.flat.hedging.trades[universe.trades + date] != 0;
    };
    if (!trades(step)) return;
    int end = step + 1;
    while (end < pool.steps && !trades(end)) ++end;
    const Equations equations(plan, pool, sums, step, state, end);
    MatrixXd gram = equations.gram();
    for (int m = 0; m < gram.rows(); ++m) {
      const Prior& prior = plan.priors[equations.first() + m];
      gram(m, m) += prior.strength;
      const int instrument = plan.flat.basis.regressors[pool.regressors.first + m].instrument;
      if (instrument < 0 || !universe.idle[step][instrument]) continue;
      gram.row(m).setZero();
      gram.col(m).setZero();
      coefficients[equations.first() + m] = universe.holds[instrument] ? prior.if_redundant : 0;
    }
    const MatrixXd inverse = least_norm_inverse(gram, rounding_share);
    std::vector<double> entries(inverse.data(), inverse.data() + inverse.size());
    add_solution(entries, equations.residual(coefficients), &coefficients[equations.first()]);
    if (inverses != nullptr) inverses->push_back(std::move(entries));
  });
}

}  // namespace

Strategy solve_backwards(const Plan& plan, std::span<const double> sums) {
  Strategy strategy;
  for (const HedgeUniverse& universe : plan.universes) {
    for (const Prior& prior : plan.priors) strategy.coefficients.push_back(prior.value);
    solve_universe(plan, sums, universe, std::span(strategy.coefficients).last(plan.priors.size()),
                   universe.without < 0 ? &strategy.inverses : nullptr);
  }
  strategy.readout = Readout(plan);
  strategy.readings = strategy.readout(strategy.coefficients, true);
  return strategy;
}

void add_traded(const Plan& plan, const HedgeUniverse& universe, std::span<const double> sums,
                Strategy& strategy) {
  if (universe.is_delta) {
    strategy.coefficients.insert(strategy.coefficients.end(), plan.deltas.begin(),
                                 plan.deltas.end());
    return;
  }
  for (const Prior& prior : plan.priors) strategy.coefficients.push_back(prior.value);
  solve_universe(plan, sums, universe, std::span(strategy.coefficients).last(plan.priors.size()),
                 nullptr);
}

std::vector<double> influence_of(const Plan& plan, const Strategy& strategy,
                                 std::span<const double> sums, std::span<const double> batch) {
  std::vector<double> change(plan.priors.size());
  auto inverse = strategy.inverses.begin();
  for_each_backwards(plan, [&](const kernels::Pool& pool, int step, int state) {
    const Equations fitted(plan, pool, sums, step, state, step + 1);
    VectorXd residual =
        Equations(plan, pool, batch, step, state, step + 1).residual(strategy.coefficients);
    fitted.for_each_link(
        [&](int r, int next, double entry) { residual[r] += entry * change[next]; });
    add_solution(*inverse++, residual, &change[fitted.first()]);
  });
  return change;
}

}  // namespace lifehedge::host

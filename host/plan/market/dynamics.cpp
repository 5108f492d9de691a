#include "host/plan/market/dynamics.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>

#include <cmath>

#include "host/plan/core/hazards.hpp"
#include "host/plan/market/assets.hpp"

#include "host/plan/market/correlations.hpp"
#include "host/plan/market/factor_scheme.hpp"
#include "host/plan/market/path_statistics.hpp"
#include "host/plan/market/regimes.hpp"

namespace lifehedge::host {
namespace {

/// An index falls by its intensity's slope in each factor, times that factor's mean deviation.
void add_index_carry(const Projection& projection, int v, int k, Matrix& carry) {
  const Study& study = projection.study;
  const Index& index = study.indices[v - study.index_variable(0)];
  const double length = projection.dates[k + 1] - projection.dates[k];
  const double middle = projection.dates[k] + length / 2;
  const double now = projection.central(k)[v];
  const double next = projection.central(k + 1)[v];
  const std::vector<double> central = projection.central_path.at(middle);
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

std::vector<double> deviations_of(const Projection& projection, const Matrix& covariance,
                                  int date) {
  const Study& study = projection.study;
  std::vector<double> deviations(study.variables());
  for (int v = study.factor_variable(0); v < study.variables(); ++v) {
    const bool bounded =
        v < study.index_variable(0) && study.factor_of(v).process == kernels::Process::jacobi;
    const double deviation = std::sqrt(std::clamp(covariance(v, v), 0.0, bounded ? 0.5 : HUGE_VAL));
    if (v < study.index_variable(0) && !(deviation < 1e15)) {
      refuse(study.factor_of(v).place,
             fmt::format("its variance explodes by t = {:.4g}; check the speed",
                         projection.dates[date]));
    }
    constexpr double smallest = 1e-15;
    if (deviation > least_deviation * std::abs(projection.central(date)[v]) + smallest)
      deviations[v] = deviation;
  }
  return deviations;
}

}  // namespace

Dynamics add_risk_factors(const Projection& projection, Variables simulated, int first_return_row,
                          Storage& storage, MarketRecords& market, Warnings& warnings) {
  const Study& study = projection.study;
  const int size = study.variables();
  Dynamics dynamics;
  for (const int v : members_of(simulated & ~study.statistic_variables())) storage.add_variable(v);
  dynamics.asset_slots.assign(study.assets.size(), -1);
  for (const int a : members_of(simulated & study.asset_variables())) {
    dynamics.asset_slots[a] = size_of(market.assets);
    if (!study.supplied) check_variance(projection, study.assets[a], warnings);
    add_asset(projection, a, first_return_row + a, storage, market);
  }
  for (const int v : members_of(simulated & study.statistic_variables()))
    market.path_statistics.push_back(plan_path_statistic(projection, v, storage));
  const std::vector<int> indices =
      members_of(simulated & (only(study.statistic_variable(0)) - only(study.index_variable(0))));
  for (const int v : indices) {
    const Index& index = study.indices[v - study.index_variable(0)];
    market.indices.push_back({storage.row_of(v), add_hazard(projection, index.intensity, index.life,
                                                            projection.steps(), v, storage)});
  }
  FactorScheme scheme(projection, simulated, warnings);
  Matrix covariance = Matrix::Zero(size, size);
  for (const int v : members_of(simulated & study.factor_variables())) {
    if (study.factor_of(v).is_regime())
      dynamics.regimes.emplace(v, add_regime(projection, v, storage, market));
    covariance(v, v) = study.factor_of(v).is_regime() ? dynamics.regimes.at(v).variances[0]
                                                      : study.factor_of(v).initial_variance;
  }
  dynamics.deviation.emplace_back();
  for (int k = 0; k < projection.steps(); ++k) {
    Matrix carry = Matrix::Zero(size, size);
    Matrix loading = Matrix::Zero(size, size);
    std::vector<double> variance(size);
    scheme.add_step(k, carry, loading, variance);
    for (const auto& [v, regime] : dynamics.regimes) {
      carry(v, v) = regime.carries[k];
      variance[v] =
          std::max(regime.variances[k + 1] - carry(v, v) * carry(v, v) * regime.variances[k], 0.0);
    }
    for (const int v : indices) add_index_carry(projection, v, k, carry);
    const Matrix carried = carry.lazyProduct(covariance);
    for (const int a : members_of(simulated & study.asset_variables())) {
      const Asset& asset = study.assets[a];
      loading(a, a) = 1;
      variance[a] = asset.jumps ? std::pow(asset.jumps->diffusion, 2) *
                                      (projection.dates[k + 1] - projection.dates[k])
                                : typical_variance(projection, a, k);
    }
    loading *= Eigen::Map<Eigen::VectorXd>(variance.data(), size).cwiseSqrt().asDiagonal();
    const Matrix loaded = loading.lazyProduct(step_correlations(projection, k));
    const Matrix shocks = loaded.lazyProduct(loading.transpose());
    covariance = carried.lazyProduct(carry.transpose()) + shocks;
    dynamics.shocks.emplace_back(shocks.data(), shocks.data() + shocks.size());
    dynamics.carry.emplace_back(carry.data(), carry.data() + carry.size());
    dynamics.deviation.push_back(deviations_of(projection, covariance, k + 1));
  }
  dynamics.deviation[0] = dynamics.deviation[1];
  scheme.store(storage, market);
  add_mixtures(projection, simulated, storage, market);
  return dynamics;
}

Dynamics dynamics_of(const Projection& projection, Variables factors, Warnings& warnings) {
  Storage storage(projection);
  MarketRecords market;
  return add_risk_factors(projection, factors, 0, storage, market, warnings);
}

}  // namespace lifehedge::host

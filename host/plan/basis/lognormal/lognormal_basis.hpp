#pragma once

#include <vector>

#include "host/plan/basis/exposure.hpp"
#include "host/plan/basis/lognormal/forecasts.hpp"
#include "host/plan/basis/regressors.hpp"

namespace lifehedge::host {

/// Gives pools a lognormal proxy reserve, and regressors that are made of its features. Their
/// priors are the proxy's own reserve and hedge, so a thin fit stays close to those.
class LognormalBasis {
 public:
  LognormalBasis(const BasisInputs& inputs, int pools, SharedFeatures& shared, Storage& storage)
      : inputs_(inputs),
        pools_(pools),
        shared_(shared),
        storage_(storage),
        forecasts_(inputs.projection, inputs.market.dynamics) {}

  /// Completes the basis's last pool.
  void choose(const PlannedPool& pool, const Exposure& exposure, BasisPlan& basis);

 private:
  kernels::Call store(const lognormal::WrittenProgram& program);
  /// Returns the money in each instrument that best hedges a unit of each variable in a step, and
  /// then a unit of money in each instrument.
  const Eigen::MatrixXd& hedge_ratios(int step);

  const BasisInputs& inputs_;
  int pools_;
  SharedFeatures& shared_;
  Storage& storage_;
  lognormal::Forecasts forecasts_;
  std::vector<Eigen::MatrixXd> hedge_ratios_;
};

}  // namespace lifehedge::host

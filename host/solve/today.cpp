#include "host/solve/today.hpp"

#include "host/plan/host_tile.hpp"
#include "kernels/path/background.hpp"
#include "kernels/path/basis.hpp"

namespace lifehedge::host {

std::vector<double> features_today(const kernels::Plan& plan, const kernels::Group& group) {
  HostWorkspace workspace(plan, 1);
  HostWorkspace::Tile tile = workspace.tile(1);
  const HostStep step{tile, workspace.view, 0};
  kernels::start_background(step);
  kernels::standardise(step, 0);
  kernels::update_guides(step, group, 0);
  const auto features = kernels::features_of(step, group, plan.cohorts[group.cohort].state, 0);
  std::vector<double> values;
  for (const kernels::Regressor& regressor :
       step.plan.regressors[plan.pools[group.pool].regressors]) {
    values.push_back(*features[regressor.left] * *features[regressor.right]);
  }
  return values;
}

}  // namespace lifehedge::host

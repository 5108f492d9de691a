#include "host/results/strategies.hpp"

#include <optional>
#include <span>
#include <vector>

#include "host/results/distribution.hpp"
#include "host/results/sample_noise.hpp"

namespace lifehedge::host {

std::vector<StrategyResult> strategies_of(const Study& study, const Plan& plan,
                                          const Simulated& replay,
                                          const std::optional<Statistic>& priced) {
  const kernels::ValueLayout layout = value_layout(plan.flat);

  std::vector<StrategyResult> strategies;
  for (int t = 0; t < layout.shape.user_strategies; ++t) {
    const Sample own = from_total(replay.sample, layout.moments(t));

    const double aversion = study.user_strategies[t].aversion;
    StrategyResult& result = strategies.emplace_back(comparison_of(own, aversion));
    result.name = study.user_strategies[t].name;
    result.error = error_of(own, replay.job.settings.unit, priced);
    remove_noise(sample_noise(plan, replay), result.residual);
    remove_noise(sample_noise(plan, replay), result.error);
    if (result.objective)
      result.objective->estimate = result.costs.estimate + aversion / 2 * result.residual.estimate;
  }
  return strategies;
}

}  // namespace lifehedge::host

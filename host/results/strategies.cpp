#include "host/results/strategies.hpp"

#include <optional>
#include <span>
#include <vector>

#include "host/results/distribution.hpp"

namespace lifehedge::host {

std::vector<StrategyResult> strategies_of(const Study& study, const Plan& plan,
                                          const kernels::Job& replay,
                                          std::span<const double> totals,
                                          const std::optional<Statistic>& priced) {
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const auto paths = static_cast<double>(replay.end_path);
  std::vector<StrategyResult> strategies;
  for (int t = 0; t < layout.shape.user_strategies; ++t) {
    const auto moments = totals.subspan(layout.moments(t), kernels::Moments::count);
    const int costs = layout.output(kernels::Outputs{layout.shape}.costs(t));
    StrategyResult& result = strategies.emplace_back(comparison_of(moments, paths));
    result.name = study.user_strategies[t].name;
    result.costs = mean_of(totals[costs], totals[costs + 1], paths);
    result.error =
        error_of(moments, totals.subspan(layout.bucket(0, t)), replay.settings.unit, paths, priced);
  }
  return strategies;
}

}  // namespace lifehedge::host

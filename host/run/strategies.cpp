#include "host/run/strategies.hpp"

#include <fmt/core.h>

#include "host/run/distribution.hpp"

namespace lifehedge::host {

void fit_traders(const Study& study, const Plan& plan, const kernels::Job& job,
                 std::span<const double> sums, kernels::Backend& backend, const Options& options,
                 Strategy& strategy) {
  std::map<int, std::vector<double>> slower;
  for (const Market& market : plan.traded) {
    if (market.trades >= 0 && !slower.contains(market.trades)) {
      kernels::Job own = job;
      own.settings.trades = market.trades;
      const Options part = for_part(options, fmt::format("fit{}", slower.size() + 1));
      Runner runner(plan, backend, part, job_name("refit", study, options), job.end_path);
      slower[market.trades] = runner.total(own, "refit");
    }
    add_traded(plan, market, market.trades >= 0 ? slower[market.trades] : sums, strategy);
  }
}

std::vector<StrategyResult> strategies_of(const Study& study, const Plan& plan,
                                          const kernels::Job& replay,
                                          std::span<const double> totals,
                                          const std::optional<Statistic>& priced) {
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const auto paths = static_cast<double>(replay.end_path);
  std::vector<StrategyResult> strategies;
  for (int t = 0; t < layout.shape.traders; ++t) {
    const auto moments = totals.subspan(layout.moments(t), kernels::Moments::count);
    const int costs = layout.output(kernels::Outputs{layout.shape}.trader(t) + 1);
    StrategyResult& result = strategies.emplace_back(comparison_of(moments, paths));
    result.name = study.traders[t].name;
    result.costs = mean_of(totals[costs], totals[costs + 1], paths);
    result.error =
        error_of(moments, totals.subspan(layout.bucket(0, t)), replay.settings.unit, paths, priced);
  }
  return strategies;
}

ModelRisk model_risk_of(const Study& study, const Plan& actual, const kernels::Job& replay,
                        const Statistic& priced, kernels::Backend& backend,
                        const Options& options) {
  const Options part = for_part(options, "under");
  Runner runner(actual, backend, part, job_name("replay_under", study, options), replay.end_path);
  // Its errors are measured from the value, whose noise must not be its own.
  kernels::Job job = replay;
  job.settings.stream = real_world_stream;
  const std::span<const double> totals = runner.total(job, "under");
  const kernels::ValueLayout layout = value_layout(actual.flat);
  const auto paths = static_cast<double>(job.end_path);
  const auto moments = totals.subspan(layout.moments(), kernels::Moments::count);
  const Risk risk = risk_of(moments, paths);
  return {risk.unhedged, risk.residual,
          error_of(moments, totals.subspan(layout.bucket(0)), job.settings.unit, paths, priced),
          strategies_of(study, actual, job, totals, priced)};
}

}  // namespace lifehedge::host

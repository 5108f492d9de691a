#include "host/engine/strategies.hpp"

#include "host/engine/deficiency.hpp"
#include "host/results/distribution.hpp"
#include "host/results/sample_noise.hpp"
#include "host/results/strategies.hpp"

namespace lifehedge::host {

void fit_user_strategies(const Plan& plan, const kernels::Job& job, std::span<const double> sums,
                         const RunContext& context, Strategy& strategy) {
  std::map<int, std::vector<double>> slower;
  for (const HedgeUniverse& universe : plan.traded) {
    if (universe.trades >= 0 && !slower.contains(universe.trades)) {
      kernels::Job own = job;
      own.settings.trades = universe.trades;
      slower[universe.trades] = Runner(plan, context, job.end_path).total(own, "refit");
    }
    add_traded(plan, universe, universe.trades >= 0 ? slower[universe.trades] : sums, strategy);
  }
}

void add_model_risk(const Study& study, const Plan& actual, const kernels::Job& replay,
                    const RunContext& context, Result& result) {
  if (!result.hedge) return;
  // The study's own value of the later payments, less the replay's `Settings::centre`.
  const Statistic priced{
      result.value.estimate - result.cash_flows[0].present_value.estimate - replay.settings.centre,
      result.value.std_error};
  Runner runner(actual, context, replay.end_path);
  // Its errors are measured from the study's value, so it takes paths that are independent of that
  // value's.
  kernels::Job job = replay;
  job.settings.stream = real_world_stream;
  const Simulated under(actual, job, job, {}, runner.total(job, "under"));
  const Sample sample = from_total(under.sample, value_layout(actual.flat).moments());
  Risk risk = risk_of(sample);
  HedgingError error = error_of(sample, job.settings.unit, priced);
  remove_noise(sample_noise(actual, under), risk);
  remove_noise(sample_noise(actual, under), error);
  result.hedge->model_risk = {risk.unhedged, risk.residual, error,
                              strategies_of(study, actual, under, priced)};
  ModelRisk& found = *result.hedge->model_risk;
  found.deficiency = deficiency_in(actual, job, result.cash_flows[0].present_value.estimate,
                                   for_part(context, "under"), found.strategies);
}

}  // namespace lifehedge::host

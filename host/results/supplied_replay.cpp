#include "host/results/supplied_replay.hpp"

#include <algorithm>
#include <cmath>

#include "host/results/distribution.hpp"
#include "kernels/path/passes/statistics.hpp"

namespace lifehedge::host {
namespace {

using kernels::TracedStrategy;
using kernels::TraceLayout;

/// Returns what a user strategy, or the hedge (-1), has come to on one path at one date.
PathOutcome outcome_at(const Trace& trace, std::size_t path, std::size_t date, int strategy,
                       const ReplayOrigin& origin) {
  const double* now = trace.at(path, date);
  PathOutcome outcome{
      {}, {}, now[TraceLayout::paid], now[TraceLayout::gains], 0, now[TraceLayout::reserve]};
  if (strategy >= 0) {
    outcome.gains = now[trace.layout.user_strategy(strategy) + TracedStrategy::gains];
    outcome.costs = now[trace.layout.user_strategy(strategy) + TracedStrategy::costs];
  }
  outcome.error =
      outcome.payments - outcome.gains + outcome.costs + outcome.reserve - origin.later.estimate;
  outcome.payments += origin.paid_today;
  return outcome;
}

/// Returns the totals that a replay would have for one hedger, with the value as their centre.
std::vector<double> totals_of(std::span<const PathOutcome> own, std::span<const PathOutcome> hedge,
                              double unit) {
  using kernels::Moments;
  const bool is_hedge = own.data() == hedge.data();
  std::vector<double> totals(Moments::count + 2 * kernels::Histogram::buckets);
  for (std::size_t n = 0; n < own.size(); ++n) {
    const kernels::PathResult path{own[n].error, hedge[n].error + (is_hedge ? hedge[n].gains : 0),
                                   hedge[n].error, 0, own[n].costs};
    for (int moment = 0; moment < Moments::count; ++moment)
      totals[moment] += moment_term(path, moment, !is_hedge);
    totals[Moments::count + 2 * kernels::bucket_of(path.cost / unit)] += 1;
  }
  return totals;
}

/// A level is left out unless a whole path lies beyond it.
HedgingError supported_error(const Sample& sample, double unit, const ReplayOrigin& origin) {
  HedgingError error = error_of(sample, unit, Statistic{0, origin.later.std_error});
  const auto is_beyond_reach = [&](const TailStatistic& tail) {
    return std::min(tail.level, 1 - tail.level) * sample[0].paths < 1 - 1e-9;
  };
  std::erase_if(error.expected_shortfall, is_beyond_reach);
  if (std::erase_if(error.quantiles, is_beyond_reach) > 0) error.histogram.clear();
  return error;
}

void add_statistics(const Study& study, const std::vector<PathOutcome>& outcomes, std::size_t paths,
                    const ReplayOrigin& origin, ModelRisk& risk) {
  double unit = 1e-300;
  for (const PathOutcome& outcome : outcomes) unit = std::max(unit, std::abs(outcome.error));
  const std::span<const PathOutcome> all(outcomes);
  for (int t = -1; t < size_of(study.user_strategies); ++t) {
    const std::vector<double> totals =
        totals_of(all.subspan((t + 1) * paths, paths), all.first(paths), unit);
    const Sample sample{{1, static_cast<double>(paths), totals}};
    if (t < 0) {
      const Risk variances = risk_of(sample);
      risk = {variances.unhedged, variances.residual, supported_error(sample, unit, origin), {}};
      continue;
    }
    risk.strategies.push_back(comparison_of(sample, study.user_strategies[t].aversion));
    risk.strategies.back().error = supported_error(sample, unit, origin);
  }
}

void add_single_path(const std::vector<PathOutcome>& outcomes, const ReplayOrigin& origin,
                     ModelRisk& risk) {
  risk.error.mean = {outcomes[0].error, origin.later.std_error};
  for (const PathOutcome& outcome : std::span(outcomes).subspan(1)) {
    StrategyResult& strategy = risk.strategies.emplace_back();
    strategy.error.mean = {outcome.error, origin.later.std_error};
    strategy.costs.estimate = outcome.costs;
    strategy.mean_difference.estimate = outcome.error - outcomes[0].error;
  }
}

}  // namespace

ModelRisk summarize_supplied_replay(const Study& study, const Trace& trace,
                                    const ReplayOrigin& origin) {
  std::vector<PathOutcome> outcomes;
  for (int t = -1; t < size_of(study.user_strategies); ++t) {
    for (std::size_t path = 0; path < trace.paths(); ++path) {
      PathOutcome& outcome =
          outcomes.emplace_back(outcome_at(trace, path, trace.dates.size() - 1, t, origin));
      outcome.path = study.replayed_paths->labels[path];
      if (t >= 0) outcome.strategy = study.user_strategies[t].name;
    }
  }
  ModelRisk risk;
  if (trace.paths() > 1) {
    add_statistics(study, outcomes, trace.paths(), origin, risk);
  } else {
    add_single_path(outcomes, origin, risk);
  }
  for (std::size_t t = 0; t < risk.strategies.size(); ++t)
    risk.strategies[t].name = study.user_strategies[t].name;
  risk.supplied = SuppliedReplay{trace.paths(), 0, std::move(outcomes)};
  return risk;
}

SavedPaths ledger_of(const Study& study, const std::vector<double>& times, const Trace& trace) {
  SavedPaths ledger{{"path", "time", "paid", "gains", "reserve", "cost"}, {}};
  for (int i = 0; i < instruments_shown(study); ++i)
    ledger.columns.push_back("holding." + study.instruments[i].name);
  for (const UserStrategy& strategy : study.user_strategies)
    ledger.columns.push_back("cost." + strategy.name);
  for (std::size_t path = 0; path < trace.paths(); ++path) {
    const ReplayOrigin fitted{0, {trace.at(path, 0)[TraceLayout::reserve], 0}};
    for (std::size_t date = 0; date < trace.dates.size(); ++date) {
      const double* now = trace.at(path, date);
      append(ledger.cells,
             {static_cast<double>(path + 1), times[trace.dates[date]], now[TraceLayout::paid],
              now[TraceLayout::gains], now[TraceLayout::reserve], trace.cost(path, date)});
      ledger.cells.insert(ledger.cells.end(), now + TraceLayout::money(0),
                          now + TraceLayout::money(instruments_shown(study)));
      for (int t = 0; t < size_of(study.user_strategies); ++t)
        ledger.cells.push_back(outcome_at(trace, path, date, t, fitted).error);
    }
  }
  return ledger;
}

}  // namespace lifehedge::host

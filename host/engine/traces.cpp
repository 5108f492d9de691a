#include "host/engine/traces.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/plan/trace.hpp"
#include "host/results/bands.hpp"

namespace lifehedge::host {
namespace {

using kernels::TraceLayout;

Trace run_trace(const Plan& hedging, kernels::Job job, std::vector<int> dates, int lives,
                const std::vector<kernels::RowRef>& rows, const RunContext& context) {
  const Plan plan = plan_trace(hedging, dates, lives, rows);
  const kernels::Plan& flat = plan.flat;
  job.batch_paths = TraceLayout::batch_paths;
  Lists all = gather_trace(plan, job, "trace", context, Lists(1),
                           [&](std::uint64_t, std::span<const double> cells, Lists& lists) {
                             append(lists[0], accumulated(flat.shape.trace, cells));
                           });
  return {std::move(dates), flat.shape.trace, std::move(all[0])};
}

/// The rows of the risk factors that are saved, with their names.
struct SavedRows {
  std::vector<kernels::RowRef> rows;
  std::vector<std::string> names;
  int assets = 0;    ///< The number of assets, whose rows come first.
  int accrual = -1;  ///< The place of a random short rate's integral.
};

SavedRows saved_rows_of(const Study& study, const Plan& plan) {
  SavedRows risk_factors;
  std::vector<std::string> names = names_of(study.assets);
  append(names, names_of(study.factors));
  append(names, names_of(study.indices));
  for (int v = 0; v < size_of(names); ++v) {
    if (plan.variable_rows[v] < 0) continue;
    risk_factors.assets += v < size_of(study.assets) ? 1 : 0;
    if (study.short_rate && v == study.short_rate->variable + 1)
      risk_factors.accrual = size_of(risk_factors.rows);
    risk_factors.rows.push_back({plan.variable_rows[v], kernels::RowScope::end});
    risk_factors.names.push_back(
        study.short_rate && v == study.short_rate->variable ? "short_rate's shock" : names[v]);
  }
  for (int i = 0; i < size_of(study.instruments); ++i) {
    if (plan.flat.hedging.returns[i] < 0) continue;
    risk_factors.rows.push_back({plan.flat.hedging.returns[i], kernels::RowScope::fixed});
    risk_factors.names.push_back("return." + study.instruments[i].name);
  }
  return risk_factors;
}

SavedPaths saved_paths_of(const Study& study, const Plan& plan, const Trace& trace,
                          const SavedRows& risk_factors) {
  SavedPaths saved{{"path", "time", "discount", "paid", "gains", "reserve", "cost"}, {}};
  for (int i = 0; i < instruments_shown(study); ++i)
    saved.columns.push_back("holding." + study.instruments[i].name);
  std::vector<double> today(study.live_states);
  for (int state = 0; state < study.live_states; ++state)
    saved.columns.push_back("lives." + study.states[state]);
  for (const ModelPoint& point : study.portfolio) today[point.state] += point.whole_lives();
  append(saved.columns, risk_factors.names);
  for (std::size_t row = 0; row < trace.paths() * trace.dates.size(); ++row) {
    const std::size_t path = row / trace.dates.size();
    const std::size_t date = row % trace.dates.size();
    const double* now = trace.at(path, date);
    const double* lives = now + trace.layout.lives(0);
    const double* rows = now + trace.layout.risk_factor(0);
    const double time = plan.dates[date];
    const double accrual = risk_factors.accrual >= 0
                               ? std::exp(rows[risk_factors.accrual] +
                                          study.short_rate.value_or(ShortRate()).convexity(time))
                               : 1;
    saved.cells.insert(saved.cells.end(),
                       {static_cast<double>(path + 1), time, study.curve.discount(time) / accrual,
                        now[TraceLayout::paid], now[TraceLayout::gains], now[TraceLayout::reserve],
                        trace.cost(path, date)});
    saved.cells.insert(saved.cells.end(), now + TraceLayout::money(0),
                       now + TraceLayout::money(instruments_shown(study)));
    append(saved.cells, date == 0 ? today : std::vector(lives, rows));
    for (int n = 0; n < size_of(risk_factors.rows); ++n)
      saved.cells.push_back(rows[n] * (n < risk_factors.assets ? accrual : 1));
  }
  return saved;
}

}  // namespace

Lists gather_trace(const Plan& plan, kernels::Job job, std::string_view stage,
                   const RunContext& context, Lists empty, const TracedPath& add) {
  const kernels::Shape& shape = plan.flat.shape;
  const std::size_t size = static_cast<std::size_t>(shape.trace.dates) * shape.trace.width();
  job.settings.pass = kernels::Pass::trace;
  return Runner(plan, context, job.end_path)
      .gather(job, stage, std::move(empty), [&](const Runner::Batch& batch, Lists& lists) {
        std::size_t first = shape.fault_counters;
        for (std::uint64_t path = batch.first_path; path < batch.end_path; ++path, first += size)
          add(path, batch.totals.subspan(first, size), lists);
      });
}

void check_saved_paths(const Study& study, const Plan& plan, const Options& options) {
  const std::size_t each = plan.dates.size() * (7 + study.live_states + study.variables() +
                                                2 * study.instruments.size());
  // A thread works on a tile of paths, however few are saved.
  const std::uint64_t most = each * 512 > 4 * limits::saved_cells ? 0 : limits::saved_cells / each;
  if (options.saved_paths > most) {
    refuse({"--save-paths", 0, 0, {}},
           fmt::format("a path has about {} numbers, so at most {} can be saved; ask for fewer, or "
                       "lower steps_per_year",
                       each, most));
  }
}

void add_traces(const Study& study, const Plan& plan, const kernels::Job& replay,
                const RunContext& context, Result& result) {
  if (!result.hedge) return;
  Hedge& hedge = *result.hedge;
  kernels::Job job = replay;
  if (context.over_time) {
    job.end_path =
        std::min(replay.end_path, std::clamp<std::uint64_t>(replay.end_path / 16, 1'024, 16'384));
    const Trace trace = run_trace(plan, job, band_dates(plan.flat, plan.flat.shape.steps), 0, {},
                                  for_part(context, "bands"));
    hedge.bands = bands_of(study, plan.dates, trace);
    hedge.remaining_risk = remaining_risk_of(plan.dates, trace);
  }
  if (context.saved_paths == 0) return;
  job.end_path = std::min(replay.end_path, context.saved_paths);
  const auto& partitions = plan.flat.liability.partitions;
  std::vector<int> dates(
      1 + (partitions.empty()
               ? plan.flat.shape.steps
               : std::ranges::max(partitions, {}, &kernels::Partition::steps).steps));
  std::iota(dates.begin(), dates.end(), 0);
  const SavedRows risk_factors = saved_rows_of(study, plan);
  hedge.paths = saved_paths_of(
      study, plan,
      run_trace(plan, job, std::move(dates), study.live_states, risk_factors.rows, context),
      risk_factors);
}

}  // namespace lifehedge::host

#include "host/engine/supplied_replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/engine/deficiency.hpp"
#include "host/engine/fitted_region.hpp"
#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"
#include "host/results/deficiency.hpp"
#include "host/results/sample_noise.hpp"
#include "host/results/supplied_replay.hpp"

namespace lifehedge::host {
namespace {

/// Without `--save-paths`, so many paths have a ledger.
constexpr std::uint64_t usual_ledgers = 20;

struct SuppliedTraces {
  Trace all;    ///< Every path, on some dates that end with the last.
  Trace first;  ///< The first paths, on every date.
  std::vector<double> outside;
};

SuppliedTraces follow_paths(const SuppliedPlan& supplied, kernels::Job job,
                            const std::vector<int>& dates, const FittedRegion& region,
                            const RunContext& context) {
  const Plan traced = plan_ledgers(supplied.plan, dates, false, region.rows());
  const kernels::TraceLayout& layout = traced.flat.shape.trace;
  const std::size_t width = layout.width();
  const std::vector<int> kept =
      context.over_time ? band_dates(supplied.plan.flat, dates.back()) : std::vector{dates.back()};
  const std::uint64_t ledgers =
      std::max(context.saved_paths, context.over_time ? usual_ledgers : 0);
  const auto add = [&](std::uint64_t path, std::span<const double> cells, Lists& lists) {
    const std::vector<double> totals =
        accumulated(layout, cells, supplied.market.deflators_of(path));
    const auto keep = [&](std::vector<double>& list, std::size_t first, std::size_t count) {
      list.insert(list.end(), &totals[first * width], &totals[first * width] + count * width);
    };
    for (const int date : kept) keep(lists[0], date, 1);
    if (path < ledgers) keep(lists[1], 0, dates.size());
    region.count_outside(path, layout, cells, lists[2]);
  };
  job.batch_paths = kernels::TraceLayout::batch_paths;
  Lists found = gather_trace(
      traced, job, "under",
      for_part(context, fmt::format("{} dates, {} ledgers", kept.size(), ledgers)), Lists(3), add);
  return {{kept, layout, std::move(found[0])},
          {dates, layout, std::move(found[1])},
          std::move(found[2])};
}

void warn_of_limits(const Plan& hedging, const SuppliedPlan& supplied, const Replayed& replayed,
                    Result& result) {
  const SuppliedPaths& paths = *hedging.study->replayed_paths;
  const auto warn = [&](const std::string& message) {
    result.warnings.push_back(located(paths.place, message));
  };
  append(result.warnings, supplied.market.warnings);
  if (const int last = supplied.market.last_date; last < hedging.flat.shape.steps)
    warn(
        fmt::format("the paths end at t = {:.4g}, before the book's term of {:.4g} years, so the "
                    "hedge is followed that "
                    "far, and its errors count the fitted reserve then{}",
                    hedging.dates[last], hedging.dates.back(),
                    hedging.study->deficiency_levels.empty()
                        ? ""
                        : "; the deficiency leaves out all that comes later"));
  constexpr std::size_t few_paths = 100;
  if (paths.paths.size() == 1) {
    warn(
        "one path shows what would have happened once; it has no variance, and its error's ± is "
        "only that of the value");
  } else if (paths.paths.size() < few_paths) {
    warn(
        fmt::format("there are only {} paths, so the standard errors of replay_under are "
                    "themselves rough, and its outer quantiles are left out",
                    paths.paths.size()));
  }
  if (hedging.flat.policies.is_sampled())
    warn(fmt::format(
        "each path follows a sample of {} policies, which under the model adds a deviation of "
        "{:.3g} to its "
        "error; set simulation.sampled_policies to 0 to follow them all",
        result.run.sampled_policies, std::sqrt(sample_noise(hedging, replayed.replay).estimate)));
}

}  // namespace

void add_supplied_replay(const Plan& hedging, const SuppliedPlan& supplied,
                         const Replayed& replayed, const RunContext& context, Result& result) {
  if (!result.hedge) return;
  const Study& study = *hedging.study;
  std::vector<int> dates(supplied.market.last_date + 1);
  std::iota(dates.begin(), dates.end(), 0);
  kernels::Job job = replayed.replay.job;
  job.settings.stream = fit_stream;
  job.first_path = study.simulation.first_fit_path;
  job.end_path = job.first_path + replayed.fit.paths;
  const FittedRegion region(hedging, job, supplied.market.given, dates,
                            with_progress_between(context, 0, 0.5));

  job.settings.stream = real_world_stream;
  job.first_path = 0;
  job.end_path = study.replayed_paths->paths.size();
  const RunContext rest = with_progress_between(context, 0.5, 1);
  const SuppliedTraces traces = follow_paths(supplied, job, dates, region, rest);
  const double today = result.cash_flows[0].present_value.estimate;
  ModelRisk& risk = result.hedge->model_risk.emplace(summarize_supplied_replay(
      study, traces.all, {today, {result.value.estimate - today, result.value.std_error}}));
  warn_of_limits(hedging, supplied, replayed, result);
  region.warn(*study.replayed_paths, traces.outside, result.warnings);
  if (!risk.supplied) return;
  SuppliedReplay& replay = *risk.supplied;
  replay.years = hedging.dates[dates.back()];
  replay.ledger = ledger_of(study, hedging.dates, traces.first);
  if (context.over_time) replay.bands = bands_of(study, hedging.dates, traces.all);
  if (study.deficiency_levels.empty()) return;
  const Lists deficiencies =
      deficiencies_of(supplied.plan, job, today, for_part(rest, "under"), &supplied.market);
  risk.deficiency = summarize_deficiencies(study, deficiencies, risk.strategies);
  for (std::size_t n = 0; n < replay.outcomes.size(); ++n)
    replay.outcomes[n].deficiency = deficiencies[1 + n / replay.paths][n % replay.paths];
  warn_of_thin_tails(study, replay.paths, "replay_under.deficiency", result.warnings);
}

}  // namespace lifehedge::host

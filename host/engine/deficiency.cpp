#include "host/engine/deficiency.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/engine/prepare.hpp"
#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"
#include "host/results/bands.hpp"
#include "host/results/deficiency.hpp"

namespace lifehedge::host {
namespace {

using kernels::TracedStrategy;
using kernels::TraceLayout;

/// Supplied paths cannot be more than there are.
std::uint64_t deficiency_paths(const Study& study, std::uint64_t replayed) {
  const std::uint64_t wanted =
      study.simulation.deficiency_paths.value_or(std::min<std::uint64_t>(replayed, 1'000'000));
  return study.supplied ? std::min(wanted, replayed) : wanted;
}

/// `paid_in` gives the discounted payments of each year from 0.
template <class PaidIn>
double greatest_outgo(double paid_today, int years, const PaidIn& paid_in) {
  double greatest = 0;
  double outgo = paid_today;
  for (int year = 0; year < years; ++year) greatest = std::max(greatest, outgo += paid_in(year));
  return greatest;
}

std::vector<double> unhedged_deficiencies(const Plan& plan, kernels::Job job, double paid_today,
                                          const RunContext& context) {
  job.settings.keeps_outputs = true;
  job.batch_paths = kernels::kept_paths;
  const kernels::Outputs outputs{plan.flat.shape};
  const std::size_t kept = kept_layout(host_view(plan.flat), job.settings).outputs;
  const auto add = [&](const Runner::Batch& batch, Lists& lists) {
    for (std::size_t n = 0; n < batch.end_path - batch.first_path; ++n) {
      lists[0].push_back(greatest_outgo(paid_today, plan.flat.shape.years, [&](int year) {
        return batch
            .totals[kept + std::size_t{kernels::kept_paths} * outputs.present_value(year) + n];
      }));
    }
  };
  return Runner(plan, context, job.end_path).gather(job, "deficiency", Lists(1), add)[0];
}

}  // namespace

Lists deficiencies_of(const Plan& plan, kernels::Job job, double paid_today,
                      const RunContext& context, const SuppliedMarket* supplied) {
  const int last = supplied != nullptr ? supplied->last_date : plan.flat.shape.steps;
  const bool deflates = supplied != nullptr && !supplied->deflators.empty();
  std::vector<int> dates{0};
  std::vector<std::size_t> year_ends;
  for (int date = 1; date <= last; ++date) {
    const bool ends_year =
        date == last || plan.flat.year_of_date[date] != plan.flat.year_of_date[date - 1];
    if (ends_year) year_ends.push_back(dates.size());
    if (ends_year || deflates) dates.push_back(date);
  }
  const Plan traced = plan_ledgers(plan, dates, true);
  const TraceLayout& layout = traced.flat.shape.trace;
  const auto add = [&](std::uint64_t path, std::span<const double> cells, Lists& lists) {
    const std::vector<double> totals = accumulated(
        layout, cells, deflates ? supplied->deflators_of(path) : std::span<const double>());
    for (std::vector<double>& list : lists) list.push_back(0);
    for (const std::size_t date : year_ends) {
      const double* now = &totals[date * layout.width()];
      const auto keep = [&](int hedger, double gains) {
        lists[hedger].back() =
            std::max(lists[hedger].back(), paid_today + now[TraceLayout::paid] - gains);
      };
      keep(0, 0);
      keep(1, now[TraceLayout::gains]);
      for (int t = 0; t < layout.user_strategies; ++t) {
        const double* own = now + layout.user_strategy(t);
        keep(2 + t, own[TracedStrategy::gains] - own[TracedStrategy::costs]);
      }
    }
  };
  job.batch_paths = TraceLayout::batch_paths;
  return gather_trace(traced, job, "deficiency", context, Lists(2 + layout.user_strategies), add);
}

Deficiency summarize_deficiencies(const Study& study, const Lists& deficiencies,
                                  std::vector<StrategyResult>& strategies) {
  const std::vector<double>& levels = study.deficiency_levels;
  Deficiency deficiency{tail_means(deficiencies[0], levels), tail_means(deficiencies[1], levels)};
  for (std::size_t t = 0; t < strategies.size(); ++t)
    strategies[t].deficiency = {deficiency.unhedged, tail_means(deficiencies[2 + t], levels)};
  return deficiency;
}

Deficiency deficiency_in(const Plan& plan, kernels::Job replay, double paid_today,
                         const RunContext& context, std::vector<StrategyResult>& strategies) {
  if (plan.study->deficiency_levels.empty()) return {};
  replay.end_path = deficiency_paths(*plan.study, replay.end_path);
  return summarize_deficiencies(*plan.study, deficiencies_of(plan, replay, paid_today, context),
                                strategies);
}

void add_hedged_deficiency(const Plan& plan, const kernels::Job& replay, const RunContext& context,
                           Result& result) {
  const Study& study = *plan.study;
  if (study.deficiency_levels.empty() || !result.hedge) return;
  result.deficiency = deficiency_in(plan, replay, result.cash_flows[0].present_value.estimate,
                                    context, result.hedge->strategies);
  warn_of_thin_tails(study, deficiency_paths(study, replay.end_path), "deficiency",
                     result.warnings);
  if (result.run.sampled_policies > 0)
    result.warnings.push_back(
        fmt::format("deficiency: each path has a sample of {} policies, whose own error makes the "
                    "tails too high; "
                    "raise simulation.sampled_policies to see by how much, or set it to 0",
                    result.run.sampled_policies));
}

void add_unhedged_deficiency(const Study& study, const RunContext& context, Result& result) {
  if (study.deficiency_levels.empty()) return;
  RunContext shared = for_part(context, "deficiency");
  shared.own_paths = nullptr;
  Plan plan = prepare_value(study, shared);
  const double paid_today = result.cash_flows[0].present_value.estimate;
  std::vector<double> deficiencies;
  if (const auto& flows = plan.values.exact_flows) {
    deficiencies = {greatest_outgo(paid_today, size_of(*flows),
                                   [&](int year) { return (*flows)[year].present_value; })};
  } else {
    move_to_real_world(plan.flat);
    const std::uint64_t paths = deficiency_paths(study, study.simulation.paths);
    deficiencies = unhedged_deficiencies(
        plan, job_for(study, kernels::Pass::value, real_world_stream, paths), paid_today, shared);
    warn_of_thin_tails(study, paths, "deficiency", result.warnings);
  }
  result.deficiency.unhedged = tail_means(std::move(deficiencies), study.deficiency_levels);
}

}  // namespace lifehedge::host

#include "host/engine/traces.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/plan/trace.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

using kernels::TraceLayout;

/// Amounts by path and date. Payments and gains are totals since today.
struct Trace {
  std::vector<int> dates;
  TraceLayout layout;
  std::vector<double> cells;

  std::size_t paths() const { return cells.size() / dates.size() / layout.width(); }
  const double* at(std::size_t path, std::size_t date) const {
    return &cells[(path * dates.size() + date) * layout.width()];
  }

  /// What has been paid less gained, plus the change in the reserve.
  double cost(std::size_t path, std::size_t date) const {
    const double* now = at(path, date);
    return now[TraceLayout::paid] - now[TraceLayout::gains] + now[TraceLayout::reserve] -
           at(path, 0)[TraceLayout::reserve];
  }
};

Trace run_trace(const Plan& hedging, kernels::Job job, std::vector<int> dates, int lives,
                const std::vector<kernels::RowRef>& rows, const RunContext& context) {
  const Plan plan = plan_trace(hedging, dates, lives, rows);
  const kernels::Plan& flat = plan.flat;
  const int width = flat.shape.trace.width();
  job.batch_paths = TraceLayout::batch_paths;
  Lists all = gather_trace(plan, job, "trace", context, Lists(1),
                           [](std::uint64_t, std::span<const double> cells, Lists& lists) {
                             lists[0].insert(lists[0].end(), cells.begin(), cells.end());
                           });
  Trace trace{std::move(dates), flat.shape.trace, std::move(all[0])};
  for (std::size_t row = 0; row < trace.cells.size() / width; ++row) {
    if (row % trace.dates.size() == 0) continue;
    for (const int item : {TraceLayout::paid, TraceLayout::gains})
      trace.cells[row * width + item] += trace.cells[(row - 1) * width + item];
  }
  return trace;
}

/// Whole years, or for a short book about 24 dates; and the end.
std::vector<int> band_dates(const kernels::Plan& flat) {
  const int stride = (flat.shape.steps + 23) / 24;
  std::vector<int> dates{0};
  for (int date = 1; date <= flat.shape.steps; ++date) {
    if (date == flat.shape.steps ||
        (flat.shape.years >= 8 ? flat.year_of_date[date] != flat.year_of_date[date - 1]
                               : date % stride == 0))
      dates.push_back(date);
  }
  return dates;
}

Statistic sample_mean(const std::vector<double>& sample) {
  double sum = 0;
  double squares = 0;
  for (const double x : sample) {
    sum += x - sample[0];
    squares += (x - sample[0]) * (x - sample[0]);
  }
  const Statistic mean = mean_of(sum, squares, static_cast<double>(sample.size()));
  return {sample[0] + mean.estimate, mean.std_error};
}

/// Returns quantiles of a sample. A quantile's standard error is a quarter of the distance between
/// the quantiles at two standard errors of the level on each side.
Band band_of(double time, std::string quantity, std::vector<double> sample) {
  std::ranges::sort(sample);
  const auto last = static_cast<double>(sample.size() - 1);
  const auto at = [&](double level) {
    const double place = std::clamp(level, 0.0, 1.0) * last;
    return std::lerp(sample[static_cast<std::size_t>(place)],
                     sample[static_cast<std::size_t>(std::ceil(place))], place - std::floor(place));
  };
  Band band{time, std::move(quantity), sample_mean(sample), {}};
  for (const double level : {0.05, 0.25, 0.5, 0.75, 0.95}) {
    const double reach = 2 * std::sqrt(level * (1 - level) / last);
    band.quantiles.push_back({level, {at(level), (at(level + reach) - at(level - reach)) / 4}});
  }
  return band;
}

/// The fit does not have the holdings of a hedge with a pure endowment, which the replay adjusts.
int instruments_shown(const Study& study) {
  return study.has_own_lives() ? 0 : size_of(study.instruments);
}

void add_bands(const Study& study, const Plan& plan, const Trace& trace, Hedge& hedge) {
  const auto sample = [&](const auto& of_path) {
    std::vector<double> values(trace.paths());
    for (std::size_t path = 0; path < values.size(); ++path) values[path] = of_path(path);
    return values;
  };
  for (std::size_t date = 0; date < trace.dates.size(); ++date) {
    const double time = plan.dates[trace.dates[date]];
    const auto item = [&](int place) {
      return sample([&](std::size_t path) { return trace.at(path, date)[place]; });
    };
    hedge.bands.push_back(band_of(time, "reserve", item(TraceLayout::reserve)));
    hedge.bands.push_back(
        band_of(time, "cost", sample([&](std::size_t path) { return trace.cost(path, date); })));
    for (int i = 0; date + 1 < trace.dates.size() && i < instruments_shown(study); ++i)
      hedge.bands.push_back(
          band_of(time, "holding." + study.instruments[i].name, item(TraceLayout::money(i))));
    std::vector<double> later = sample([&](std::size_t path) {
      return trace.cost(path, trace.dates.size() - 1) - trace.cost(path, date);
    });
    const double mean = sample_mean(later).estimate;
    const auto paths = static_cast<double>(later.size());
    for (double& cost : later) cost = (cost - mean) * (cost - mean) * paths / (paths - 1);
    hedge.remaining_risk.push_back({time, sample_mean(later)});
  }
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
    add_bands(study, plan,
              run_trace(plan, job, band_dates(plan.flat), 0, {}, for_part(context, "bands")),
              hedge);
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

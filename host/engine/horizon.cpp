#include "host/engine/horizon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "host/engine/importance.hpp"
#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"
#include "host/projection/dates.hpp"
#include "host/results/distribution.hpp"
#include "host/run/runner.hpp"
#include "kernels/path/passes/statistics.hpp"

namespace lifehedge::host {
namespace {

using kernels::TraceLayout;

/// The sums from which one loss's distribution is read, for each stratum of a job.
class LossSums {
 public:
  /// Each loss has two lists: its totals, and its first paths' own values.
  static Lists empty(const kernels::Job& job) {
    return {std::vector<double>(std::size_t{size} * job.settings.strata.count()), {}};
  }

  static void add(const kernels::Settings& settings, std::uint64_t path, double loss,
                  std::span<std::vector<double>> lists) {
    // The states for nested simulations are chosen among this many paths.
    constexpr std::size_t most_kept = 1U << 20U;
    if (lists[1].size() < most_kept) lists[1].push_back(loss / settings.unit);
    double* own = &lists[0][std::size_t{size} * settings.strata.of(path)];
    for (int moment = 0; moment < kernels::Moments::unhedged; ++moment)
      own[moment] += kernels::moment_term({loss}, moment, false);
    ++own[kernels::Moments::count + 2 * kernels::bucket_of(loss / settings.unit)];
  }

  LossSums(kernels::Job job, const Stratification& strata, std::span<std::vector<double>> lists)
      : job_(std::move(job)),
        strata_(strata),
        totals_(std::move(lists[0])),
        first_(std::move(lists[1])) {}

  double unit() const { return job_.settings.unit; }
  Sample sample(int direction = 0) const { return sample_of(job_, strata_, totals_, direction); }

  /// Returns the distribution of the losses less a constant.
  HedgingError distribution(double constant) const {
    return error_of(sample(), unit(), Statistic{constant, 0});
  }

  /// Returns the path whose loss is nearest to a quantile.
  int path_at(double level) const {
    const double wanted = cost_quantile(sample(), unit(), level) / unit();
    return static_cast<int>(
        std::ranges::min_element(first_, {}, [&](double loss) { return std::abs(loss - wanted); }) -
        first_.begin());
  }

 private:
  static constexpr int size = kernels::Moments::count + 2 * kernels::Histogram::buckets;
  kernels::Job job_;
  const Stratification& strata_;
  std::vector<double> totals_;
  std::vector<double> first_;
};

struct Losses {
  LossSums unhedged;
  LossSums hedged;
  /// The mean of today's fitted reserve, less the job's centre. It stands for today's value, since
  /// it shares most of the fit's error with the reserve at the horizon. It does not depend on the
  /// stratum.
  double today = 0;

  HorizonLoss distributions() const {
    return {0, unhedged.distribution(today), hedged.distribution(today), {}};
  }
};

Losses find_losses(const Plan& plan, kernels::Job plain, const Stratification& strata,
                   const RunContext& context) {
  plain.batch_paths = TraceLayout::batch_paths;
  const std::uint64_t round = std::uint64_t{TraceLayout::batch_paths} * strata.intervals();
  if (strata) plain.end_path = (plain.end_path + round - 1) / round * round;
  const StratifiedJob run(plan.flat, plain, strata, TraceLayout::batch_paths);
  const double centre = plain.settings.centre;
  Lists lists = LossSums::empty(run.job);
  append(lists, LossSums::empty(run.job));
  lists.push_back({0});
  const auto add = [&](std::uint64_t path, std::span<const double> cells, Lists& own) {
    const std::span<const double> then = cells.subspan(plan.flat.shape.trace.width());
    const double loss = then[TraceLayout::paid] + then[TraceLayout::reserve] - centre;
    LossSums::add(run.job.settings, path, loss, own);
    LossSums::add(run.job.settings, path, loss - then[TraceLayout::gains],
                  std::span(own).subspan(2));
    own.back()[0] += (cells[TraceLayout::reserve] - centre) / static_cast<double>(plain.end_path);
  };
  lists = gather_trace(plan, run.job, "horizon", context, std::move(lists), add);
  return {
      {run.job, strata, lists}, {run.job, strata, std::span(lists).subspan(2)}, lists.back()[0]};
}

PilotFigures figures_of_tails(const Losses& losses, int direction) {
  PilotFigures found;
  for (const LossSums* sums : {&losses.unhedged, &losses.hedged}) {
    const Sample sample = sums->sample(direction);
    const double quantile = cost_quantile(sample, sums->unit(), 0.995);
    found.leads.push_back(spreads_of(sample, sums->unit(), [](double loss) { return loss; }));
    found.aims.push_back(spreads_of(sample, sums->unit(),
                                    [&](double loss) { return std::max(loss - quantile, 0.0); }));
  }
  return found;
}

/// Returns strata for the expected shortfalls at 99.5% of both losses, if a pilot finds that they
/// help.
Stratification strata_for_tails(const Study& study, const Plan& plan,
                                const std::vector<double>& dates, int date, kernels::Job job,
                                const RunContext& context) {
  if (!study.may_stratify()) return {};
  std::vector<double> profile(plan.flat.shape.steps);
  for (int k = 0; k < date; ++k) profile[k] = std::sqrt(dates[k + 1] - dates[k]);
  const std::uint64_t paths = job.end_path;
  const auto run = [&](const Stratification& strata, std::uint64_t pilot_paths) {
    job.settings.stream = pilot_stream;
    job.end_path = pilot_paths;
    const auto work = [&](const RunContext& own) {
      const Losses losses = find_losses(plan, job, strata, own);
      SavedWork found;
      for (int d = 0; d < size_of(strata.directions); ++d)
        found.lists.push_back(listed_figures(figures_of_tails(losses, d)));
      return found;
    };
    return remember(for_pilot(context), fmt::format("tails {}", strata.intervals()), work).lists;
  };
  const ImportancePilot pilot{study, plan, {profile}, run};
  return study.simulation.importance_sampling == true || paths > 4 * pilot.cost()
             ? choose_strata(pilot).strata
             : Stratification();
}

std::vector<Statistic*> figures_in(HorizonLoss& loss) {
  std::vector<Statistic*> figures;
  for (HedgingError* error : {&loss.unhedged, &loss.hedged}) {
    append(figures, {&error->mean, &error->deviation, &error->skewness});
    for (TailStatistic& quantile : error->quantiles) figures.push_back(&quantile.value);
    for (TailStatistic& shortfall : error->expected_shortfall) figures.push_back(&shortfall.value);
  }
  return figures;
}

/// Adds the fit's noise to each standard error: the spread of the figure, on some of the same
/// paths, when the coefficients take errors like their own.
void add_noise_of_fit(const Plan& plan, const Replayed& replayed, const Stratification& strata,
                      const RunContext& context, HorizonLoss& loss) {
  const std::vector<std::vector<double>>& errors = replayed.fit.errors;
  if (errors.empty()) return;
  kernels::Job job = replayed.replay.job;
  job.end_path = std::min(job.end_path, std::clamp<std::uint64_t>(job.end_path / 4, 1'024, 65'536));
  const double share = 1.0 / (size_of(errors) + 1);
  const auto figures_of_run = [&](int run) {
    const auto work = [&](const RunContext& own) {
      HorizonLoss found = find_losses(plan, job, strata, own).distributions();
      SavedWork estimates{0, Lists(1)};
      for (const Statistic* figure : figures_in(found))
        estimates.lists[0].push_back(figure->estimate);
      return estimates;
    };
    return remember(with_progress_between(context, run * share, (run + 1) * share),
                    fmt::format("noise of the fit {}", run), work)
        .lists[0];
  };
  const std::vector<double> fitted = figures_of_run(0);
  const std::vector<Statistic*> figures = figures_in(loss);
  for (int e = 0; e < size_of(errors); ++e) {
    std::vector<double> coefficients = replayed.fit.strategy.coefficients;
    for (std::size_t n = 0; n < errors[e].size(); ++n) coefficients[n] += errors[e][n];
    job.strategy = coefficients;
    const std::vector<double> other = figures_of_run(e + 1);
    for (std::size_t n = 0; n < figures.size(); ++n)
      figures[n]->std_error =
          std::hypot(figures[n]->std_error, (other[n] - fitted[n]) / std::sqrt(size_of(errors)));
  }
}

/// Values the book from one path's state at the horizon. The hedge's later gains have a mean of
/// zero there, and cancel most of the noise.
NestedCheck run_nested(const Plan& plan, kernels::Job job, Stratification strata, NestedCheck check,
                       const RunContext& context) {
  job.settings.branch = {0, std::numeric_limits<int>::max(), false,
                         plan.flat.hedging.branch_dates[0], static_cast<int>(check.path - 1)};
  job.batch_paths = TraceLayout::batch_paths;
  // After the horizon the direction has no weight, so the later steps are ordinary ones.
  for (Direction& direction : strata.directions)
    direction.resize(static_cast<std::size_t>(plan.flat.shape.steps) * plan.flat.shape.drivers);
  StratifiedJob run(plan.flat, job, strata, TraceLayout::batch_paths);
  run.confine_to(run.job.settings.strata.of(check.path - 1));
  enum { fitted, sum, squares, count };
  const auto add = [&](std::uint64_t, std::span<const double> cells, Lists& lists) {
    const std::span<const double> later = cells.subspan(plan.flat.shape.trace.width());
    lists[0][fitted] = cells[TraceLayout::reserve];
    const double difference =
        cells[TraceLayout::reserve] - later[TraceLayout::paid] + later[TraceLayout::gains];
    lists[0][sum] += difference;
    lists[0][squares] += difference * difference;
  };
  const std::vector<double> found =
      gather_trace(plan, run.job, "nested", context, {std::vector<double>(count)}, add)[0];
  check.fitted = found[fitted];
  check.difference = mean_of(found[sum], found[squares], static_cast<double>(job.end_path));
  check.nested = {check.fitted - check.difference.estimate, check.difference.std_error};
  return check;
}

std::vector<NestedCheck> nested_checks(const Study& study, const Plan& hedging, int date,
                                       kernels::Job job, const Stratification& strata,
                                       const Losses& losses, const RunContext& context) {
  job.end_path = study.simulation.nested_paths.value_or(
      std::clamp<std::uint64_t>(job.end_path / 16, 128, 16'384));
  if (job.end_path == 0) return {};
  const Plan plan = plan_nested(hedging, date);
  constexpr std::array<std::pair<bool, double>, 5> states{
      {{false, 0.005}, {false, 0.99}, {false, 0.995}, {false, 0.999}, {true, 0.995}}};
  std::vector<NestedCheck> checks;
  for (const auto& [hedged, level] : states) {
    const std::uint64_t path = (hedged ? losses.hedged : losses.unhedged).path_at(level) + 1;
    const double done = static_cast<double>(checks.size()) / states.size();
    checks.push_back(run_nested(plan, job, strata, {hedged, level, path, 0, {}, {}},
                                with_progress_between(context, done, done + 1.0 / states.size())));
  }
  return checks;
}

/// Warns of each loss whose upper tail the fitted reserve clearly misses by over a twentieth.
void warn_of_misses(const HorizonLoss& loss, std::vector<std::string>& warnings) {
  const double unhedged = std::abs(loss.unhedged.quantiles.back().value.estimate);
  const auto miss = [&](const NestedCheck& check) {
    return Statistic{check.difference.estimate - loss.today.difference.estimate,
                     std::hypot(check.difference.std_error, loss.today.difference.std_error)};
  };
  for (const bool hedged : {false, true}) {
    const double quantile = (hedged ? loss.hedged : loss.unhedged).quantiles.back().value.estimate;
    const auto missed = std::ranges::find_if(loss.nested, [&](const NestedCheck& check) {
      return check.by_hedged_loss == hedged && check.level > 0.5 &&
             std::abs(miss(check).estimate) - 3 * miss(check).std_error >
                 std::max(0.05 * std::abs(quantile), 0.002 * unhedged) +
                     1e-5 * std::abs(check.fitted);
    });
    if (missed == loss.nested.end()) continue;
    warnings.push_back(fmt::format(
        "horizon: at the {:g}% quantile of the {} loss, the fitted loss differs from a nested "
        "simulation's by {:.3g} ± {:.2g}, so the 99.5% quantile of {:.3g} may be out by as much; "
        "raise "
        "simulation.fit_paths, and put unlike policies in different products",
        100 * missed->level, hedged ? "hedged" : "unhedged", miss(*missed).estimate,
        miss(*missed).std_error, quantile));
  }
}

}  // namespace

void add_horizon(const Study& study, const Plan& plan, const Replayed& replayed,
                 const RunContext& context, Result& result) {
  if (study.risk_horizon == 0 || !result.hedge) return;
  const int date = step_ending(plan.dates, study.risk_horizon) + 1;
  const Plan shortened = plan_horizon(plan, date);
  const Stratification strata =
      strata_for_tails(study, shortened, plan.dates, date, replayed.replay.job, context);
  const Losses losses =
      find_losses(shortened, replayed.replay.job, strata, with_progress_between(context, 0, 0.2));
  HorizonLoss& loss = result.hedge->horizon.emplace(losses.distributions());
  loss.years = study.risk_horizon;
  loss.importance_sampling = static_cast<bool>(strata);
  const double fitted = replayed.replay.job.settings.centre + losses.today;
  const Statistic later{result.value.estimate - result.cash_flows[0].present_value.estimate,
                        result.value.std_error};
  loss.today = {false, 0, 0, fitted, later, {fitted - later.estimate, later.std_error}};
  add_noise_of_fit(shortened, replayed, strata, with_progress_between(context, 0.2, 1), loss);
  if (date == plan.flat.shape.steps) return;

  if (plan.flat.shape.hidden)
    result.warnings.emplace_back(
        "horizon: the book is revalued as by one who then sees the hidden factor");
  if (plan.flat.market.is_signed) {
    result.warnings.emplace_back(
        "horizon: under a signed measure, the fitted reserve is not checked by nested simulation");
    return;
  }
  loss.nested = nested_checks(study, plan, date, replayed.replay.job, strata, losses, context);
  warn_of_misses(loss, result.warnings);
}

}  // namespace lifehedge::host

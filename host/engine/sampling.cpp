#include "host/engine/sampling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/engine/importance.hpp"
#include "host/engine/rare_conditions.hpp"
#include "host/projection/policy_dates.hpp"
#include "host/results/hedge_summary.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {
namespace {

using kernels::Sampling;

constexpr std::uint64_t value_pilot_paths = 1'024;

Statistic later_value(const Plan& plan, const Simulated& pass) {
  return mean_output(plan, pass, kernels::Outputs::value);
}

double paid_today(const Study& study, const Plan& plan) {
  double today = 0;
  for (const Position& position : plan.values.positions) today += position.units * position.today;
  for (const double paid : paid_on_exits(study)) today += paid;
  return today;
}

/// Returns the paths that a target needs in all, or 0 if these have met it.
double paths_to_reach(const TargetError& target, const Statistic& figure, double paths) {
  const double wanted = target.around(figure.estimate);
  return !target || figure.std_error <= wanted ? 0 : paths * std::pow(figure.std_error / wanted, 2);
}

void refuse_if_beyond(const TargetError& target, std::string_view name, const Statistic& figure,
                      double paths) {
  const double needed = paths_to_reach(target, figure, paths);
  if (needed <= limits::paths) return;
  refuse(target.place,
         fmt::format("the {} is {:.6g} ± {:.2g} after {} paths, so this target needs about {:.2g}, "
                     "and the limit is {:g}; raise it",
                     name, figure.estimate, figure.std_error, paths, needed, limits::paths));
}

/// A run with a target goes on until its variance rests on this many independent parts, which gives
/// the standard error to about a sixth. It gives up after this many paths.
constexpr double fewest_effective_parts = 10;
constexpr double most_paths_in_doubt = 1U << 22U;

/// Returns the effective number of blocks that the variance of a value on own paths comes from.
double effective_blocks(const Plan& plan, const Simulated& pass) {
  const auto& part = plan.flat.policies;
  if (!part.own_paths) return 1;
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const std::span<const double> totals = pass.totals();
  double variances = 0;
  double squares = 0;
  for (int p = 0; p < size_of(part.pools); ++p) {
    const int at = layout.contract(size_of(part.policies) + p);
    const double variance = std::max(totals[at + 1] - totals[at] * totals[at] / pass.paths(), 0.0);
    variances += variance;
    squares += variance * variance;
  }
  return squares > 0 ? variances * variances / squares : 1;
}

/// Returns the effective number of interleaved sums that the value's variance comes from: 0 if the
/// payments are the same in all, 1 if only one differs, and a third of them if they are normal.
double effective_parts(const Plan& plan, const Simulated& pass) {
  constexpr int count = kernels::InterleavedSums::count;
  if (plan.values.exact_flows) return count;
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const Statistic paid = mean_output(plan, pass, kernels::Outputs{plan.flat.shape}.still_to_pay(0));
  if (paid.std_error <= 1e-9 * std::abs(paid.estimate)) return 0;
  const double mean = later_value(plan, pass).estimate;
  double squares = 0;
  double fourth_powers = 0;
  for (int s = 0; s < count; ++s) {
    const auto own = static_cast<double>(
        kernels::InterleavedSums{pass.job.settings.sampling}.paths_in(s, pass.job.end_path));
    const double square =
        std::pow((pass.totals()[layout.interleaved_sum(s)] - own * mean) / paid.std_error, 2);
    squares += square;
    fourth_powers += square * square;
  }
  // A hedge that replicates the payments leaves their value no noise at all.
  return squares < 1e-6 ? count : squares * squares / fourth_powers * effective_blocks(plan, pass);
}

/// Runs a pilot's job, and returns the figures that `read` takes from it.
std::vector<Statistic> rehearse(
    const Study& study, const Plan& plan, const kernels::Job& job, const PathDesign& design,
    const RunContext& context,
    const std::function<std::vector<Statistic>(const Simulated&)>& read) {
  const std::string name =
      fmt::format("pilot {} {} {} {}", job.settings.stream, job.end_path,
                  static_cast<int>(design.sampling), design.strata.intervals());
  const SavedWork found = remember(for_pilot(context), name, [&](const RunContext& own) {
    Runner runner(plan, own, job.end_path);
    return SavedWork{0, {numbers_of(read(simulate(study, plan, runner, job, design, "pilot")))}};
  });
  return statistics_in(found.lists[0]);
}

struct PilotValue {
  Statistic later;
  double parts = 0;
};

PilotValue pilot_value(const Study& study, const Plan& plan, Sampling sampling, std::uint64_t paths,
                       const RunContext& context) {
  const std::vector<Statistic> found =
      rehearse(study, plan, job_for(study, kernels::Pass::value, pilot_stream, paths), {sampling},
               without_progress(context), [&](const Simulated& pass) {
                 return std::vector{later_value(plan, pass), {effective_parts(plan, pass), 0}};
               });
  return {found[0], found[1].estimate};
}

/// Returns a pilot that runs a job like this one, and reads each direction's sample.
ImportancePilot pilot_of(const Study& study, const Plan& plan, kernels::Job job,
                         const RunContext& context,
                         const std::function<PilotFigures(const Sample&)>& read) {
  job.settings.stream = pilot_stream;
  const auto run = [&plan, job, read, as_pilot = for_pilot(context)](const Stratification& strata,
                                                                     std::uint64_t paths) {
    StratifiedJob own(plan.flat, job, strata, ImportancePilot::stratum_paths);
    own.job.end_path = paths;
    kernels::Job one = own.job;
    one.settings.strata.directions = 1;
    one.end_path = paths / strata.directions.size();
    // The last list holds the totals of one direction at a time, as a large book's are long.
    const auto add = [&](const Runner::Batch& batch, Lists& lists) {
      lists.back().insert(lists.back().end(), batch.totals.begin(), batch.totals.end());
      if (batch.end_path % one.end_path != 0) return;
      lists.back() = listed_figures(read(sample_of(one, strata, lists.back())));
      if (batch.end_path < paths) lists.emplace_back();
    };
    return Runner(plan, as_pilot, paths).gather(own.job, "pilot", Lists(1), add);
  };
  return {study, plan, profiles_of_book(study, plan), run};
}

/// The fewest paths by strata: 16 blocks, each of which reaches every interleaved sum.
constexpr int least_block_paths = 2 * kernels::InterleavedSums::count;
constexpr double fewest_by_strata = 16 * least_block_paths;

/// Whether so many ordinary paths are enough to repay a pilot.
bool repays(const ImportancePilot& pilot, double paths) {
  return paths > 2 * (static_cast<double>(pilot.cost()) + fewest_by_strata);
}

/// Returns strata for a value, if they halve the variance that another pilot found on 1,024 paths.
Stratification strata_for_value(const Study& study, const Plan& plan, const PilotValue& best,
                                const RunContext& context) {
  const ImportancePilot pilot =
      pilot_of(study, plan, job_for(study, kernels::Pass::value, pilot_stream, 0), context,
               [&](const Sample& sample) {
                 std::vector<Spread> values;
                 for (const auto& [probability, paths, totals] :
                      from_total(sample, value_layout(plan.flat).output(kernels::Outputs::value))) {
                   const Statistic value = mean_of(totals[0], totals[1], paths);
                   values.push_back({value.estimate, value.std_error * std::sqrt(paths)});
                 }
                 return PilotFigures{{values}, {values}};
               });
  // That pilot may have met a rare claim too seldom to know its variance.
  const bool in_doubt = best.parts < fewest_effective_parts;
  const Statistic value{paid_today(study, plan) + best.later.estimate, best.later.std_error};
  if (study.simulation.importance_sampling != true && !in_doubt &&
      !repays(pilot, paths_to_reach(study.simulation.target_error, value, value_pilot_paths)))
    return {};
  ChosenStrata chosen = choose_strata(pilot);
  return in_doubt || chosen.variance < 0.5 * value_pilot_paths * value.std_error * value.std_error
             ? std::move(chosen.strata)
             : Stratification();
}

}  // namespace

PathDesign design_value(const Study& study, const Plan& plan, const RunContext& context) {
  const Simulation& simulation = study.simulation;
  PathDesign design{Sampling::independent, {}, simulation.target_error};
  if (simulation.sobol == true || simulation.antithetic == true) {
    design.sampling = simulation.sobol == true ? Sampling::sobol : Sampling::antithetic;
    return design;
  }
  if (context.own_paths) {
    if (!simulation.antithetic && context.own_paths->are_antithetic)
      design.sampling = Sampling::antithetic;
    return design;
  }
  const bool may_mirror = !simulation.antithetic &&
                          (simulation.target_error || (simulation.paths >= 32 * value_pilot_paths &&
                                                       simulation.paths % 2 == 0));
  // Scenarios, named payments and sensitivities share the value's random numbers, under other
  // plans.
  const bool may_stratify =
      simulation.importance_sampling.value_or(static_cast<bool>(simulation.target_error)) &&
      simulation.valuations == 1 && !context.sensitivities;
  if (!may_mirror && !may_stratify && plan.flat.market.bridge.empty()) return design;

  const PilotValue plain =
      pilot_value(study, plan, Sampling::independent, value_pilot_paths, context);
  PilotValue best = plain;
  double least = plain.later.std_error;
  const auto try_sampling = [&](Sampling sampling, double share_of_variance) {
    const Statistic later = pilot_value(study, plan, sampling, value_pilot_paths, context).later;
    if (later.std_error < std::sqrt(share_of_variance) * least) {
      design.sampling = sampling;
      best.later = later;
    }
    least = std::min(least, later.std_error);
  };
  if (may_mirror) try_sampling(Sampling::antithetic, 0.9);
  // The pilot's eight scrambles estimate their variance only to about 50%.
  if (!plan.flat.market.bridge.empty()) try_sampling(Sampling::sobol, 0.5);
  if (may_stratify) design.strata = strata_for_value(study, plan, best, context);
  if (design.strata) design.sampling = Sampling::independent;
  return design;
}

PathDesign design_replay(const Study& study, const Plan& plan, const kernels::Job& job,
                         const RunContext& context) {
  const Simulation& simulation = study.simulation;
  const TargetError& target = simulation.target_risk_error;
  PathDesign design{Sampling::independent,
                    {},
                    plan.flat.market.has_premium || plan.flat.policies.mixes_products
                        ? TargetError()
                        : simulation.target_error,
                    target};
  const auto needed_after = [&](double paths) {
    kernels::Job other = job;
    other.settings.stream = second_pilot_stream;
    other.end_path = static_cast<std::uint64_t>(paths);
    const auto read = [&](const Simulated& pass) {
      const Statistic residual = risk_in(study, plan, pass).residual;
      refuse_if_beyond(target, "residual risk", residual, pass.paths());
      return std::vector<Statistic>{{paths_to_reach(target, residual, pass.paths()), 0}};
    };
    return rehearse(study, plan, other, {Sampling::independent, design.strata}, context, read)[0]
        .estimate;
  };
  double rehearsed = 2'048;
  double needed = target ? needed_after(rehearsed) : 0;

  if (simulation.importance_sampling.value_or(static_cast<bool>(target))) {
    const ImportancePilot pilot = pilot_of(study, plan, job, context, [&](const Sample& all) {
      const Sample sample = from_total(all, value_layout(plan.flat).moments());
      const double unit = job.settings.unit;
      const double middle = cost_quantile(sample, unit, 0.5);
      // The error's size has the gradient of its square, and much less noise.
      return PilotFigures{
          {spreads_of(sample, unit, [&](double x) { return std::abs(x - middle); }),
           spreads_of(sample, unit, [](double x) { return x; })},
          {spreads_of(sample, unit, [&](double x) { return (x - middle) * (x - middle); })}};
    });
    if (simulation.importance_sampling == true || repays(pilot, needed))
      design.strata = choose_strata(pilot).strata;
    if (design.strata && target) needed = needed_after(rehearsed = fewest_by_strata);
  }
  // A run whose length is fixed beforehand has no bias from stopping. With this margin, and a
  // rehearsal of this size, few runs have to go on.
  while (needed > 16 * rehearsed)
    needed = needed_after(rehearsed = std::min(needed / 12, 16 * rehearsed));
  design.least_paths = 1.1 * needed;
  return design;
}

std::uint64_t paths_for(Sampling sampling, std::uint64_t wanted) {
  constexpr std::uint64_t fewest_scrambles = 16;
  if (sampling != Sampling::sobol) return wanted;
  return std::max((wanted - 1) / kernels::sobol_paths + 1, fewest_scrambles) * kernels::sobol_paths;
}

Simulated simulate(const Study& study, const Plan& plan, Runner& runner, kernels::Job job,
                   const PathDesign& design, std::string_view stage) {
  job.settings.sampling = design.sampling;
  const bool has_target = design.value_target || design.risk_target;
  // A long run has larger blocks, which cost less for each path.
  const double expected = has_target ? design.least_paths : static_cast<double>(job.end_path);
  const int block =
      least_block_paths * static_cast<int>(std::clamp(expected / fewest_by_strata / 16, 1.0, 4.0));
  StratifiedJob run(plan.flat, job, design.strata, block);
  const std::uint64_t round =
      design.strata ? std::uint64_t{1} * block * design.strata.intervals() : 1;
  if (!has_target) {
    run.job.end_path = (job.end_path + round - 1) / round * round;
    runner.expect_more(static_cast<std::int64_t>(run.job.end_path - job.end_path));
    return {plan, job, run.job, design.strata, runner.total(run.job, stage)};
  }

  const double today = paid_today(study, plan);
  const auto fewest_each = static_cast<std::uint64_t>(
      std::max(fewest_for_target / runner.independent_parts(), fewest_own_paths));
  const double fewest = std::max({static_cast<double>(paths_for(design.sampling, fewest_each)),
                                  design.least_paths, design.rare_paths});
  double wanted = fewest;
  const auto needed = [&](std::span<const double> totals, std::uint64_t paths) {
    const auto done = static_cast<double>(paths);
    if (done < fewest || paths % round != 0) return std::max(wanted, done + 1);
    kernels::Job so_far = run.job;
    so_far.end_path = paths;
    const Simulated pass(plan, job, so_far, design.strata, totals);
    const Statistic value{today + later_value(plan, pass).estimate,
                          later_value(plan, pass).std_error};
    const Statistic residual =
        design.risk_target ? risk_in(study, plan, pass).residual : Statistic();
    refuse_if_beyond(design.value_target, "value", value, done);
    refuse_if_beyond(design.risk_target, "residual risk", residual, done);
    wanted = std::max(paths_to_reach(design.value_target, value, done),
                      paths_to_reach(design.risk_target, residual, done));
    if (wanted == 0 && done < most_paths_in_doubt &&
        effective_parts(plan, pass) < fewest_effective_parts)
      wanted = std::min(2 * done, most_paths_in_doubt);
    return wanted;
  };
  const std::vector<double>& totals = runner.total_until(run.job, stage, needed);
  return {plan, job, run.job, design.strata, totals};
}

Simulated simulate_value(const Study& study, const Plan& plan, Runner& runner,
                         const kernels::Job& job, PathDesign design, std::string_view stage,
                         const RunContext& context, std::vector<std::string>& warnings) {
  Simulated pass = simulate(study, plan, runner, job, design, stage);
  if (!context.looks_for_rare_conditions || plan.flat.policies.mixes_products) return pass;
  const SavedWork rare = remember(context, "rare conditions", [&](const RunContext& own) {
    const Statistic later = later_value(plan, pass);
    RareConditions found =
        find_rare_conditions(study,
                             {plan,
                              design.strata,
                              pass.paths(),
                              {paid_today(study, plan) + later.estimate, later.std_error},
                              design.value_target || design.risk_target},
                             own);
    return SavedWork{found.paths_needed, {}, std::move(found.warnings)};
  });
  append(warnings, rare.warnings);
  if (rare.paths == 0) return pass;
  design.rare_paths = static_cast<double>(rare.paths);
  return simulate(study, plan, runner, job, design, stage);
}

void check_standard_error(const Study& study, const Plan& plan, const Simulated& pass,
                          const RunContext& context, Result& result) {
  const kernels::Job& job = pass.job;
  const double paths = pass.paths();
  const double sums =
      std::min<double>(paths / kernels::InterleavedSums{job.settings.sampling}.block_paths(),
                       kernels::InterleavedSums::count);
  const double parts = effective_parts(plan, pass);
  if (parts >= std::min(3.0, sums / 12) && parts > 0) return;
  if (job.settings.sampling == Sampling::sobol) {
    // If n bundles agree, a further hit has a probability of up to 3 / n in each. It moves a
    // bundle's mean by a jump over 128, and a jump that a bundle meets at all is at most 11
    // deviations of a path.
    constexpr std::uint64_t pilot_paths = 4'096;
    const double deviation =
        pilot_value(study, plan, Sampling::independent, pilot_paths, context).later.std_error *
        std::sqrt(pilot_paths);
    const double least = std::sqrt(3 + parts) * 11 * deviation / paths;
    const auto raise = [&](Statistic& value) {
      value.std_error = std::max(value.std_error, least);
    };
    raise(result.value);
    if (result.products.size() == 1) raise(result.products[0].value);
    if (result.model_points.size() == 1) raise(result.model_points[0].value);
  }
  result.warnings.push_back(fmt::format(
      "{} of the {} paths, so the standard errors may be far too small; raise simulation.paths{}",
      parts == 0 ? "the payments did not vary between the samples"
                 : "the value's variance comes from only a few",
      job.end_path,
      job.settings.sampling == Sampling::sobol ? ", or set simulation.sobol to false" : ""));
}

}  // namespace lifehedge::host

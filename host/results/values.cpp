#include "host/results/values.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <numeric>

#include "host/base/parallel.hpp"
#include "host/projection/policy_dates.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

void warn_of_floors(const Plan& plan, std::span<const double> totals, double paths,
                    Result& result) {
  for (std::size_t t = 0; !totals.empty() && t < plan.fault_counters.size(); ++t) {
    const FaultCounter& fault_counter = plan.fault_counters[t];
    if (totals[t] == 0) continue;
    if (fault_counter.kind == FaultCounter::Kind::coarse_step)
      result.warnings.push_back(located(
          plan.study->simulation.place,
          "on some paths an intensity exceeds one transition in a step, where the lives are not "
          "moved accurately; use more steps, or cap it with min"));
    if (fault_counter.kind == FaultCounter::Kind::floored_in_policies)
      result.warnings.push_back(
          located(fault_counter.formula->place,
                  in_quotes(fault_counter.formula->text) +
                      " was negative on some paths, and was floored at zero there"));
    if (fault_counter.kind != FaultCounter::Kind::floored) continue;
    result.warnings.push_back(located(
        fault_counter.formula->place,
        fmt::format(
            "{} was negative and was floored at zero {:.0f} times in {:.0f} paths of {} steps{}",
            in_quotes(fault_counter.formula->text), totals[t], paths, plan.flat.shape.steps,
            fault_counter.formula->place.key.starts_with("indices")
                ? "; bond prices do not allow for the floor"
                : "")));
  }
}

/// Returns the values by `group_by`. `error_of` gives the standard error of a segment that has
/// something random in it.
std::vector<Grouping> groupings(const Study& study, const Plan& plan, const Result& result,
                                const std::function<double(int)>& error_of) {
  if (study.segments.empty()) return {};
  std::vector<Statistic> values(study.segments.size());
  for (std::size_t n = 0; n < study.portfolio.size(); ++n) {
    for (const int segment : study.portfolio[n].segments) {
      values[segment].estimate += result.model_points[n].value.estimate;
      if (!plan.values.positions[n].exact) values[segment].std_error = error_of(segment);
    }
  }
  std::vector<Grouping> groups;
  for (std::size_t s = 0; s < values.size(); ++s) {
    if (groups.empty() || groups.back().column != study.segments[s].column)
      groups.push_back({study.segments[s].column, {}});
    groups.back().values.push_back({study.segments[s].label, values[s]});
  }
  return groups;
}

/// Returns the value on growing shares of the paths. Taking twice as many interleaved sums takes
/// twice as many paths.
std::vector<PartialValue> convergence_of(std::span<const double> interleaved_sums,
                                         std::uint64_t paths, kernels::Sampling sampling,
                                         const Statistic& value) {
  std::vector<PartialValue> parts;
  const double whole = std::accumulate(interleaved_sums.begin(), interleaved_sums.end(), 0.0) /
                       static_cast<double>(paths);
  double sum = 0;
  std::uint64_t taken = 0;
  for (unsigned s = 0; s < interleaved_sums.size() && taken < paths; ++s) {
    sum += interleaved_sums[s];
    taken += kernels::InterleavedSums{sampling}.paths_in(s, paths);
    if (!std::has_single_bit(s + 1) && taken < paths) continue;
    const auto count = static_cast<double>(taken);
    parts.push_back({taken,
                     {value.estimate + sum / count - whole,
                      value.std_error * std::sqrt(static_cast<double>(paths) / count)}});
  }
  return parts;
}

/// Returns the value of each contract or policy. In a hedge of policies the gains, which are a
/// control variate, are known by pool, and are shared out in proportion to the standard errors.
std::vector<Statistic> contract_values(const Plan& plan,
                                       const std::function<Statistic(int)>& mean_at) {
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const auto& part = plan.flat.policies;
  std::vector<Statistic> values =
      vector_of(layout.contracts - part.policies.size() * part.sums.derivatives,
                [&](std::size_t c) { return mean_at(layout.contract(static_cast<int>(c))); });
  for (std::size_t p = 0; !plan.universes.empty() && p < part.pools.size(); ++p) {
    const kernels::Range groups = part.pools[p].groups;
    const kernels::Range last = part.groups[groups.first + groups.count - 1].policies;
    const std::span<Statistic> policies(values.begin() + part.groups[groups.first].policies.first,
                                        values.begin() + last.first + last.count);
    const Statistic& pool = values[part.policies.size() + p];
    Statistic sum;
    for (const Statistic& policy : policies)
      sum = {sum.estimate + policy.estimate, sum.std_error + policy.std_error};
    for (Statistic& policy : policies)
      policy.estimate +=
          sum.std_error > 0 ? (pool.estimate - sum.estimate) * policy.std_error / sum.std_error : 0;
    if (policies.size() == 1) policies[0] = pool;
  }
  return values;
}

/// Counts the lives that left at once in their final states.
void add_exits(const Study& study, StatisticsByYear& lives) {
  for (const Exit& exit : study.exits) {
    const int years = std::min(study.portfolio[exit.point].whole_years() + 1, size_of(lives));
    for (int year = 0; year < years; ++year)
      lives[year][study.transitions[exit.transition].to].estimate += exit.lives;
  }
}

Belief belief_about(const Factor& factor) {
  const Regimes& regimes = factor.regimes;
  double variance = factor.initial_variance;
  for (int r = 0; r < regimes.count(); ++r)
    variance += regimes.probabilities[r] * std::pow(regimes.values[r] - factor.initial, 2);
  return {factor.name, factor.initial, std::sqrt(variance), regimes.values, regimes.probabilities};
}

}  // namespace

Statistic mean_in(std::span<const double> totals, int total, double paths,
                  kernels::Sampling sampling) {
  const double size = bundle_paths(sampling);
  return mean_of(totals[total] / size, totals[total + 1] / size, paths / size);
}

Result summarize_values(const Study& study, const Plan& plan, std::span<const double> totals,
                        double paths, const StatisticsByYear& fitted_reserves,
                        kernels::Sampling sampling) {
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const kernels::Outputs outputs{plan.flat.shape};
  const auto mean_at = [&](int total) { return mean_in(totals, total, paths, sampling); };
  Result result;
  result.warnings = plan.warnings;
  warn_of_floors(plan, totals, paths, result);
  if (study.hidden >= 0) result.beliefs.push_back(belief_about(study.factor_of(study.hidden)));

  for (const Product& product : study.products) result.products.push_back({product.name, {}});
  const std::vector<Statistic> contracts =
      totals.empty() ? std::vector<Statistic>() : contract_values(plan, mean_at);
  const std::vector<double> on_exits = paid_on_exits(study);
  const auto on_exit = [&](std::size_t n) { return on_exits.empty() ? 0 : on_exits[n]; };
  const std::vector<Position>& positions = plan.values.positions;
  result.model_points = vector_of(study.portfolio.size(), [&](std::size_t n) {
    const ModelPoint& point = study.portfolio[n];
    const Position& position = positions[n];
    const Statistic later =
        position.exact ? Statistic{*position.exact, 0} : contracts[plan.placements[n].contract];
    return ModelPointValue{point.id,
                           study.products[point.product].name,
                           {on_exit(n) + position.units * (position.today + later.estimate),
                            position.units * later.std_error}};
  });
  const std::vector<int> products =
      vector_of(positions.size(), [&](std::size_t n) { return study.portfolio[n].product; });
  std::vector<char> is_random(study.products.size());
  double today = 0;
  for (std::size_t n = 0; n < positions.size(); ++n) {
    today += on_exit(n) + positions[n].units * positions[n].today;
    result.products[products[n]].value.estimate += result.model_points[n].value.estimate;
    result.value.estimate += result.model_points[n].value.estimate;
    if (!std::isfinite(result.value.estimate)) {
      refuse(study.portfolio[n].place,
             fmt::format("the value of model point {} overflows; state amounts in larger units",
                         in_quotes(study.portfolio[n].id)));
    }
    if (!positions[n].exact) is_random[products[n]] = 1;
  }
  for (int p = 0; p < size_of(is_random); ++p) {
    if (is_random[p] == 0) continue;
    result.products[p].value.std_error =
        mean_at(layout.output(kernels::Outputs::product(p))).std_error;
    result.value.std_error = mean_at(layout.output(kernels::Outputs::value)).std_error;
  }

  result.groups = groupings(study, plan, result, [&](int segment) {
    return mean_at(layout.output(outputs.segment(segment))).std_error;
  });
  result.cash_flows.push_back({0, {today, 0}, {today, 0}});
  const int years =
      plan.values.exact_flows ? size_of(*plan.values.exact_flows) : plan.flat.shape.years;
  for (int year = 0; year < years; ++year) {
    if (plan.values.exact_flows) {
      const YearlyFlow& flow = (*plan.values.exact_flows)[year];
      result.cash_flows.push_back({year + 1, {flow.amount, 0}, {flow.present_value, 0}});
    } else {
      result.cash_flows.push_back({year + 1, mean_at(layout.output(outputs.cash_flow(year))),
                                   mean_at(layout.output(outputs.present_value(year)))});
    }
  }

  StatisticsByYear lives = exactly(plan.values.central_lives);
  if (plan.values.exact_flows) {
    add_exits(study, lives);
    result.projection =
        project(study, lives, exact_later(result.cash_flows), exactly(plan.values.exact_reserves));
    return result;
  }
  result.convergence =
      convergence_of(totals.subspan(layout.interleaved_sum(0), kernels::InterleavedSums::count),
                     static_cast<std::uint64_t>(paths), sampling, result.value);
  std::vector<Statistic> later{{result.value.estimate - today, result.value.std_error}};
  for (int year = 1; year < plan.flat.shape.years; ++year)
    later.push_back(mean_at(layout.output(outputs.still_to_pay(year))));
  for (int year = 1; year < std::ssize(lives); ++year) {
    for (int state = 0; state < plan.flat.shape.counted_states; ++state)
      lives[year][state] = mean_at(layout.output(outputs.lives(year - 1, state)));
  }
  add_exits(study, lives);
  result.projection = project(study, lives, later, fitted_reserves);
  return result;
}

Result summarize_exact(const Study& study, BookValues values, std::vector<std::string> warnings) {
  Plan without_paths;
  without_paths.values = std::move(values);
  without_paths.warnings = std::move(warnings);
  return summarize_values(study, without_paths, {}, 0);
}

}  // namespace lifehedge::host

#include "host/plan/policy_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "host/base/in_parts.hpp"
#include "host/plan/explanation.hpp"
#include "host/plan/policies/kernel_choice.hpp"
#include "host/plan/policies/policy_runner.hpp"
#include "host/plan/policies/pool_regressions.hpp"
#include "host/projection/dates.hpp"
#include "host/projection/exact_policies.hpp"
#include "host/projection/negative_intensities.hpp"
#include "host/projection/thresholds.hpp"
#include "host/projection/warnings.hpp"
#include "kernels/path/core/step.hpp"

namespace lifehedge::host {
namespace {

using kernels::PolicySums;

void check_sample(const Projection& projection, Warnings& warnings) {
  const Book sample = sample_of_book(projection.study);
  refuse_negative_intensities(projection, sample);
  warn_of_gaps(projection, sample, warnings);
  warn_of_policies(projection, sample, warnings);
}

/// A product's programs, by their numbers; -1 for one that is not needed.
struct ProgramNumbers {
  int value = -1;
  int fit = -1;
  int single = -1;
  int binomial = -1;
  int adjoint = -1;
};

bool is_single_life(const Study& study, const ModelPoint& point) {
  return point.count == 1 && study.live_states == 1;
}

std::vector<ProgramNumbers> add_programs(PolicyBook& book, int splines,
                                         const Derivatives* derivatives) {
  const Study& study = book.projection().study;
  std::vector<ProgramNumbers> programs(study.products.size());
  for (const ModelPoint& point : study.portfolio) {
    ProgramNumbers& own = programs[point.product];
    const auto add = [&](int& number, const ProgramOptions& options) {
      if (number < 0) number = book.add_program(point.product, options);
    };
    add(own.value, {});
    if (derivatives != nullptr) add(own.adjoint, {0, LifeSampling::none, false, derivatives});
    if (splines == 0) continue;
    add(own.fit, {splines});
    if (is_single_life(study, point)) {
      add(own.single, {splines, LifeSampling::single});
    } else {
      add(own.binomial, {splines, LifeSampling::binomial});
    }
  }
  return programs;
}

/// Counts the words of a policy's replay, and returns the most that one step has.
int count_words(const kernels::PolicyPart<kernels::Vector>& part, kernels::Policy& policy) {
  int most = 0;
  int in_step = 0;
  int step = -1;
  for (const kernels::PolicyStage& stage : kernels::span_of(part.stages)[policy.stages]) {
    const int words = part.blocks[part.programs[policy.replay].blocks.first + stage.block].words;
    if (words == 0) continue;
    policy.words += words * stage.steps.count;
    in_step = (stage.steps.first == step ? in_step : 0) + words;
    step = stage.steps.first + stage.steps.count - 1;
    most = std::max(most, in_step);
  }
  return most;
}

/// Gives each policy its replay and its random words, and returns the most that a group needs.
int assign_words(const Study& study, const std::vector<int>& order,
                 const std::vector<ProgramNumbers>& programs,
                 kernels::PolicyPart<kernels::Vector>& part) {
  constexpr int group_words = kernels::PolicyGroup::most_policies;
  int most = group_words;
  // The first word after the drivers' is the market's.
  std::int64_t next = study.index_variable(0) + 1;
  for (std::size_t n = 0; n < order.size(); ++n) {
    const ModelPoint& point = study.portfolio[order[n]];
    kernels::Policy& policy = part.policies[n];
    policy.replay = is_single_life(study, point) ? programs[point.product].single
                                                 : programs[point.product].binomial;
    policy.first_word = static_cast<int>(next = (next + 3) / 4 * 4);
    next += count_words(part, policy);
    most = std::max(most, policy.words);
    if (next > kernels::RandomWords::other_draw)
      throw PlanRefused(located(
          point.place,
          "the lives up to here take all the random numbers that a step has; split the book"));
  }
  return most;
}

void add_pools(PolicyBook& book, const PolicyPools& pools,
               const std::vector<ProgramNumbers>& programs, int group_words) {
  const Projection& projection = book.projection();
  auto& part = book.part();
  int index = 0;
  for (const std::vector<int>& points : pools) {
    const int product = projection.study.portfolio[points[0]].product;
    kernels::PolicyPool pool{{size_of(part.groups), 0},
                             product,
                             1,
                             1,
                             programs[product].value,
                             programs[product].fit,
                             book.storage().add_number(0),
                             programs[product].adjoint};
    int words = 0;
    for (const int n : points) {
      const ModelPoint& point = projection.study.portfolio[n];
      pool.steps = std::max(pool.steps, step_ending(projection.dates, point.term) + 1);
      pool.years = std::max(pool.years, static_cast<int>(std::ceil(point.term - date_tolerance)));
      append(part.segments, point.segments);
      words += part.policies[index].words;
      if (pool.groups.count == 0 || words > group_words ||
          part.groups.back().policies.count == kernels::PolicyGroup::most_policies) {
        part.groups.push_back({{index, 0}});
        ++pool.groups.count;
        words = part.policies[index].words;
      }
      ++part.groups.back().policies.count;
      ++index;
    }
    part.pools.push_back(pool);
  }
}

/// Finds each pool's features today, which are the same on all paths, and its size.
void add_todays_features(const PolicyBook& book, Plan& plan) {
  const auto& part = plan.flat.policies;
  PolicyRunner runner(plan.flat);
  runner.take_central_path(book.projection(), book.market());
  std::map<int, double> lots;
  for (std::size_t n = 0; n < plan.flat.market.options.size(); ++n) {
    const kernels::Option& option = plan.flat.market.options[n];
    lots[book.market().of_lot[n]] = plan.flat.numbers[option.today(option.lot_row())];
    lots[book.market().of_lot[n] + 1] = plan.flat.numbers[option.today(option.lot_delta_row())];
  }
  const int first = part.sums.of_step(0);
  for (std::size_t p = 0; p < part.pools.size(); ++p) {
    const kernels::PolicyPool& pool = part.pools[p];
    std::fill_n(&runner.sum(first), part.sums.step_width(), 0.0);
    for (const kernels::PolicyGroup& group : kernels::span_of(part.groups)[pool.groups]) {
      for (const kernels::Policy& policy : kernels::span_of(part.policies)[group.policies])
        runner.run(pool.fit, policy, [](int block) {
          return block != Blocks::whole_step && block != Blocks::observe;
        });
    }
    const double* features = &runner.sum(first + part.sums.first_feature());
    const kernels::Pool& regression = plan.flat.basis.pools[p];
    std::vector<double>& today = plan.todays_features.emplace_back();
    for (int m = 0; m < regression.regressors.count; ++m) {
      const int column = plan.flat.basis.regressors[regression.regressors.first + m].right.row;
      today.push_back(features[m % regression.reserve_terms] * (column < 0 ? 1 : lots.at(column)));
    }
    const double size = runner.sum(first + PolicySums::size);
    plan.flat.numbers[pool.least_size] = 1e-6 * size + 1e-12;
    plan.gross_value += size;
  }
}

void add_hedgers(const PolicyBook& book, PoolRegressions regressions, Plan& plan) {
  const Study& study = book.projection().study;
  const MarketPlan& market = book.market().plan;
  plan.flat.basis = std::move(regressions.records);
  plan.priors = std::move(regressions.priors);
  plan.flat.shape.regression_sums = regressions.sums;
  plan.flat.shape.pooled = true;
  plan.universes.push_back(universe_without(study, market, -1));
  for (int i = 0; i < size_of(market.instruments); ++i) {
    plan.flat.hedging.returns.push_back(market.instruments[i].return_row);
    if (market.instruments[i].return_row >= 0)
      plan.universes.push_back(universe_without(study, market, i));
  }
  plan.flat.shape.comparisons = size_of(plan.universes) - 1;
  plan.sources = risk_sources(study, market.records, plan.variable_rows);
  add_todays_features(book, plan);
}

/// Values a book with accounts in which nothing is random, by running its one path.
PolicyValuer program_valuer(const PolicyBook& book, const Plan& plan,
                            const std::vector<ProgramNumbers>& programs) {
  const auto runner = std::make_shared<PolicyRunner>(plan.flat);
  runner->take_central_path(book.projection(), book.market());
  return [&, runner](int n, PolicyTotals& totals) {
    const Study& study = book.projection().study;
    const PolicySums& sums = plan.flat.policies.sums;
    std::fill_n(&runner->sum(0), sums.of_step(0), 0.0);
    runner->run(programs[study.portfolio[n].product].value,
                plan.flat.policies.policies[plan.placements[n].contract]);
    const double value = runner->sum(PolicySums::value);
    if (!std::isfinite(value)) refuse_faulty_policy(study, n, std::nullopt);
    for (int year = 0; year < sums.years; ++year) {
      const double* of_year = &runner->sum(sums.of_year(year));
      totals.flows[year].amount += of_year[PolicySums::cash_flow];
      totals.flows[year].present_value += of_year[PolicySums::present_value];
      for (int state = 0; year + 1 < size_of(totals.lives) && state < sums.states; ++state)
        totals.lives[year + 1][state] += of_year[PolicySums::first_lives + state];
    }
    for (int t = 0; t < size_of(study.transitions); ++t) {
      if (runner->sum(PolicySums::tally(t)) > 0)
        totals.floored.push_back(&study.transitions[t].intensity);
    }
    if (runner->sum(PolicySums::tally(coarse_step_tally(study))) > 0)
      refuse(study.simulation.place,
             "an intensity exceeds one transition in a step; raise steps_per_year, or cap it with "
             "min");
    return value;
  };
}

/// Adds the programs, the policies and their pools, and finishes the flat plan.
std::vector<ProgramNumbers> add_policies(PolicyBook& book, bool hedges,
                                         const Derivatives* derivatives, Plan& plan,
                                         Warnings& warnings, const Progress& progress) {
  const Study& study = book.projection().study;
  const HedgeResolution resolution = hedges ? choose_resolution(book) : HedgeResolution();
  int features = 0;
  for (int p = 0; hedges && p < size_of(study.products); ++p)
    features =
        std::max(features, study.live_states * book.model(p).features.count(resolution.splines));
  book.set_features(features);
  std::vector<ProgramNumbers> programs = add_programs(book, resolution.splines, derivatives);
  for (int p = 0; derivatives != nullptr && p < size_of(study.products); ++p)
    plan.opening_numbers.push_back(book.opening_numbers(p));

  const auto pools_without_hedge = derivatives != nullptr ? pools_for_derivatives : pools_for_value;
  const PolicyPools pools =
      hedges ? pools_for_hedge(study, resolution.pools) : pools_without_hedge(study);
  std::vector<int> order;
  for (const std::vector<int>& pool : pools) append(order, pool);
  plan.placements.resize(order.size());
  for (int n = 0; n < size_of(order); ++n) plan.placements[order[n]].contract = n;
  in_parts(
      size_of(order),
      [&](int first, int end) {
        return book.stage(std::span(order).subspan(first, end - first), false);
      },
      [&](const StagedPolicies& staged) { book.add(staged, warnings); }, progress);
  const int group_words = hedges ? assign_words(study, order, programs, book.part()) : 0;
  add_pools(book, pools, programs, group_words);

  PoolRegressions regressions =
      hedges ? plan_pool_regressions(book, book.part().pools, resolution.splines)
             : PoolRegressions();
  plan.flat = book.finish(group_words, regressions.design_rows);
  if (hedges) add_hedgers(book, std::move(regressions), plan);
  return programs;
}

}  // namespace

Plan make_policy_plan(const Study& study, Task task, const Progress& progress) {
  const bool hedges = task == Task::hedge;
  if (const std::string reason = hedges ? against_policy_hedge(study) : ""; !reason.empty())
    throw PlanRefused(located({study.file, 0, 0, {}}, reason));
  Warnings warnings(study.warnings);
  std::vector<double> dates = make_grid(study, warnings, true);
  if (!hedges && task != Task::outline) dates = with_first_step_split(study, std::move(dates));
  const Projection projection(study, std::move(dates));
  check_sample(projection, warnings);
  if (hedges) warn_of_thresholds(projection, warnings);
  PolicyBook book(projection, hedges || task == Task::outline, warnings);
  const std::optional<Derivatives> derivatives =
      task == Task::sensitivities ? derivatives_of(study) : std::nullopt;
  if (derivatives) book.set_derivatives(*derivatives);

  Plan plan;
  plan.by_policy = &study;
  plan.dates = projection.dates;
  for (int date = 0; date <= projection.steps(); ++date)
    plan.central_path.push_back(projection.central(date));
  plan.tallies = book.storage().tallies();
  plan.variable_rows = book.storage().variable_rows();
  plan.instruments = book.market().plan.instruments;
  plan.covariances = book.market().plan.covariances;
  plan.instrument_notes = instrument_notes(projection, book.market().plan, {});
  plan.contracts = size_of(study.portfolio);
  plan.values = values_today(projection);
  plan.flat.shape.steps = projection.steps();

  const bool is_exact = !book.market().is_random;
  std::vector<ProgramNumbers> programs;
  if (hedges || derivatives || (task == Task::value && (study.has_accounts() || !is_exact)))
    programs =
        add_policies(book, hedges, derivatives ? &*derivatives : nullptr, plan, warnings, progress);
  if (is_exact && task != Task::outline) {
    add_exact_values(
        projection,
        [&] {
          return study.has_accounts() ? program_valuer(book, plan, programs)
                                      : series_valuer(projection);
        },
        plan.values, warnings, progress);
  }
  plan.warnings = warnings.list();
  return plan;
}

void shift_spot(Plan& plan, SpotShift shift) {
  const Study& study = *plan.by_policy;
  const Projection projection(study, plan.dates);
  std::vector<double>& numbers = plan.flat.numbers;
  for (const kernels::Asset& asset : plan.flat.market.assets) {
    const double factor = asset.driver == shift.asset ? 1 + shift.share : 1;
    numbers[asset.spot] = factor * study.assets[asset.driver].spot;
    for (int k = 0; k < projection.steps(); ++k)
      numbers[asset.forward(k)] = factor * projection.central(k + 1)[asset.driver];
  }
  for (int n = 0; n < size_of(study.portfolio); ++n) {
    const ModelPoint& point = study.portfolio[n];
    const PolicyToday today = policy_today(projection, point, shift);
    plan.values.positions[n].today = point.count * today.total();
    const int first = plan.flat.policies.policies[plan.placements[n].contract].numbers;
    for (const auto& [slot, position] : plan.opening_numbers[point.product])
      numbers[first + position] = today.own[slot];
  }
}

}  // namespace lifehedge::host

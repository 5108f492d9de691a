#include "host/plan/policy_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>

#include "host/base/in_parts.hpp"
#include "host/base/parallel.hpp"
#include "host/model/conditions.hpp"
#include "host/plan/assembly.hpp"
#include "host/plan/explanation.hpp"
#include "host/plan/learnt_book.hpp"
#include "host/plan/policies/policy_runner.hpp"
#include "host/plan/policies/pool_regressions.hpp"
#include "host/plan/policies/step_bridges.hpp"
#include "host/plan/policy_hedge.hpp"
#include "host/projection/dates.hpp"
#include "host/projection/exact_policies.hpp"
#include "host/projection/negative_intensities.hpp"
#include "host/projection/thresholds.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {
namespace {

using kernels::PolicySums;

/// Above this many numbers, a valuation's policies are staged a few at a time while it runs.
constexpr double most_numbers_at_once = 1 << 22;

/// A book with the grid that it points into. A plan that is run in parts keeps it.
struct KeptBook {
  KeptBook(const Study& study, std::vector<double> dates) : projection(study, std::move(dates)) {}

  Projection projection;
  std::optional<PolicyBook> book;
  std::vector<int> order;  ///< The model point of each policy.
};

void check_sample(const Projection& projection, const Book& sample, Warnings& warnings) {
  refuse_negative_intensities(projection, sample);
  warn_of_gaps(projection, sample, warnings);
  warn_of_policies(projection, sample, warnings);
}

std::vector<ProgramNumbers> add_programs(PolicyBook& book, Task task,
                                         const Derivatives* derivatives) {
  const Study& study = book.projection().study;
  std::vector<ProgramNumbers> programs(study.products.size());
  const std::vector<ModelPoint>& points = study.portfolio;
  const auto differs = [&](std::size_t n) {
    return n == 0 || points[n].product != points[n - 1].product ||
           is_single_life(study, points[n]) != is_single_life(study, points[n - 1]);
  };
  for (const int n : indices_where(points.size(), differs)) {
    const ModelPoint& point = points[n];
    ProgramNumbers& own = programs[point.product];
    const auto add = [&](int& number, ProgramOptions options) {
      options.is_weighted = book.part().is_sampled();
      if (number < 0) number = book.add_program(point.product, options);
    };
    if (task == Task::sources) {
      add(own.fit, {.hedges = true, .trials = TrialKind::by_source});
      continue;
    }
    add(own.value, {});
    if (derivatives != nullptr) add(own.adjoint, {false, LifeSampling::none, false, derivatives});
    if (task != Task::hedge) continue;
    add(own.fit, fit_options(study));
    if (is_single_life(study, point)) {
      add(own.single, {true, LifeSampling::single});
    } else {
      add(own.binomial, {true, LifeSampling::binomial});
    }
  }
  return programs;
}

/// Returns how many of these policies a group has room for.
int policies_in_group(const kernels::PolicyPart<kernels::Vector>& part, kernels::Range policies,
                      int group_uniforms) {
  int most = kernels::PolicyGroup::most_policies;
  if (group_uniforms == 0) return most;
  for (const kernels::Policy& policy : kernels::span_of(part.policies)[policies])
    most = policy.uniforms > 0 ? std::min(most, group_uniforms / policy.uniforms) : most;
  return most;
}

void add_pools(PolicyBook& book, const PolicyPools& pools,
               const std::vector<ProgramNumbers>& programs, int group_uniforms,
               const OwnBlocks* blocks) {
  const Projection& projection = book.projection();
  auto& part = book.part();
  int index = 0;
  for (const std::vector<int>& points : pools) {
    kernels::PolicyPool pool{{size_of(part.groups), 0}};
    if (group_uniforms > 0) pool.least_size = book.storage().add_number(0);
    // Each sample's part of a pool has the same groups.
    const int in_sample = size_of(points) / part.samples;
    const int most = policies_in_group(part, {index, size_of(points)}, group_uniforms);
    for (int n = 0; n < size_of(points); n += part.groups.back().policies.count) {
      part.groups.push_back({{index + n, std::min(most, in_sample - n % in_sample)}});
      ++pool.groups.count;
    }
    index += size_of(points);
    part.pools.push_back(pool);
  }
  for_each_index(pools.size(), [&](std::size_t p) {
    const std::vector<ModelPoint>& portfolio = projection.study.portfolio;
    double term = 0;
    for (const int n : pools[p]) term = std::max(term, portfolio[n].term);
    kernels::PolicyPool& pool = part.pools[p];
    pool.product = portfolio[pools[p][0]].product;
    pool.value = programs[pool.product].value;
    pool.adjoint = programs[pool.product].adjoint;
    pool.steps = step_ending(projection.dates, term) + 1;
    pool.years = years_in(term);
    if (blocks != nullptr) pool.paths = (*blocks)[pools[p][0]];
  });
}

/// Gives each policy its product, programs and segments.
void describe_policies(PolicyBook& book, const std::vector<int>& order,
                       const std::vector<ProgramNumbers>& programs) {
  const std::vector<ModelPoint>& portfolio = book.projection().study.portfolio;
  auto& part = book.part();
  const std::size_t columns = part.mixes_products ? 0 : portfolio[0].segments.size();
  resize_mapped(part.segments, columns * order.size());
  for_each_index(order.size(), [&](std::size_t n) {
    const ModelPoint& point = portfolio[order[n]];
    kernels::Policy& policy = part.policies[n];
    policy.product = point.product;
    policy.fit = programs[point.product].fit;
    if (part.mixes_products) policy.value = programs[point.product].value;
    std::copy_n(point.segments.begin(), columns, part.segments.data() + n * columns);
  });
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
    const StagedPolicies staged = book.stage(std::array{n});
    runner->take_policies(staged.list);
    runner->run(programs[study.portfolio[n].product].value, staged.list.policies[0]);
    append(totals.floored, staged.floored);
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
      if (runner->sum(PolicySums::fault_counter(t)) > 0)
        totals.floored.push_back(&study.transitions[t].intensity);
    }
    if (runner->sum(PolicySums::fault_counter(coarse_step_counter(study))) > 0)
      refuse(study.simulation.place,
             "an intensity exceeds one transition in a step; raise steps_per_year, or cap it with "
             "min");
    return value;
  };
}

/// Returns roughly how many numbers and stages a policy has.
double numbers_each(const PolicyBook& book) {
  constexpr int sampled = 64;
  const int count = size_of(book.projection().study.portfolio);
  std::vector<int> points;
  for (int n = 0; n < count; n += count / sampled + 1) points.push_back(n);
  const kernels::PolicyList<kernels::Vector> list = book.stage(points).list;
  return static_cast<double>(list.numbers.size() + list.stages.size()) / size_of(points);
}

PolicyPools pools_without_hedge(const Study& study, bool has_derivatives, double numbers_each,
                                const OwnBlocks* blocks) {
  if (blocks != nullptr) return pools_of_blocks(study, *blocks);
  // A part of the book is at least a pool, which must not be too large to have in flight.
  const auto most = static_cast<std::size_t>(
      std::clamp<double>((1 << 18) / numbers_each, 8, kernels::PolicyGroup::most_policies));
  return has_derivatives ? pools_for_derivatives(study, most) : pools_for_value(study, most);
}

/// Adds the programs, the policies and their pools, and finishes the flat plan.
std::vector<ProgramNumbers> add_policies(PolicyBook& book, std::vector<int>& order, Task task,
                                         const Derivatives* derivatives, const PlanOptions& options,
                                         Plan& plan, Warnings& warnings) {
  const Study& study = book.projection().study;
  const bool hedges = task == Task::hedge || task == Task::sources;
  const BookSamples whole;
  const BookSamples& samples = hedges ? plan.learnt->samples : whole;
  book.part().samples = std::max(samples.count, 1);
  book.part().mixes_products = hedges && (samples.count > 0 || needs_mixed_pools(book));
  if (hedges) lay_out_step_sums(book, task, plan.learnt->networks);
  std::vector<ProgramNumbers> programs = add_programs(book, task, derivatives);
  for (int p = 0; !hedges && p < size_of(study.products); ++p)
    plan.opening_numbers.push_back(book.opening_numbers(p));

  const double each = plan.stager.numbers_each = numbers_each(book);
  const double numbers =
      each * (samples.count > 0 ? size_of(samples.weights) : size_of(study.portfolio));
  if (hedges) refuse_if_too_large(study, numbers);
  PolicyPools pools = samples.pools;
  if (pools.empty() && book.part().mixes_products) {
    pools.emplace_back(study.portfolio.size());
    std::iota(pools[0].begin(), pools[0].end(), 0);
  }
  if (pools.empty())
    pools = hedges ? pools_for_hedge(study, pools_wanted(book))
                   : pools_without_hedge(study, derivatives != nullptr, each, options.blocks);
  reserve_mapped(order, study.portfolio.size());
  for (const std::vector<int>& pool : pools) append(order, pool);
  resize_mapped(plan.placements, study.portfolio.size());
  for (int n = 0; n < size_of(order); ++n) plan.placements[order[n]].contract = n;
  book.part().own_paths = options.blocks != nullptr;
  book.part().in_parts = !hedges && (options.blocks != nullptr || numbers > most_numbers_at_once);
  if (book.part().in_parts) {
    book.add({}, warnings);
    resize_mapped(book.part().policies, order.size());
  } else {
    reserve_mapped(book.part().numbers, static_cast<std::size_t>(numbers));
    in_parts(
        size_of(order),
        [&](int first, int end) {
          const std::span weights(samples.weights);
          return book.stage(std::span(order).subspan(first, end - first), false, {},
                            weights.subspan(weights.empty() ? 0 : first));
        },
        [&](const StagedPolicies& staged) { book.add(staged, warnings); }, options.progress);
  }
  const int group_uniforms =
      task == Task::hedge ? assign_uniforms(study, order, programs, book.part()) : 0;
  add_pools(book, pools, programs, group_uniforms, options.blocks);
  describe_policies(book, order, programs);

  if (hedges) {
    finish_hedge(book, task, group_uniforms, options.fitted, plan, warnings);
  } else {
    plan.flat = book.finish(0, 0, 1);
  }
  return programs;
}

}  // namespace

Plan make_policy_plan(const Study& study, Task task, const PlanOptions& options) {
  const bool hedges = task == Task::hedge || task == Task::sources;
  if (hedges) check_hedge(study, options.fitted);
  Warnings warnings(study.warnings);
  std::vector<double> dates = make_grid(study, warnings, GridFor::policies);
  if (!hedges && task != Task::outline)
    dates = with_first_step_split(study, std::move(dates),
                                  task == Task::shifts && integrates_a_condition(study));
  const auto kept = std::make_shared<KeptBook>(study, std::move(dates));
  const Projection& projection = kept->projection;
  const Book sample = sample_of_book(study);
  check_sample(projection, sample, warnings);
  if (hedges) warn_of_thresholds(projection, warnings);
  const Study* believed = options.fitted != nullptr ? &options.fitted->study : &study;
  PolicyBook& book = kept->book.emplace(
      projection, hedges || task == Task::outline ? believed : nullptr, warnings);
  warn_of_coarse_dates(projection, book.market(), sample, warnings);
  const std::optional<Derivatives> derivatives =
      task == Task::sensitivities ? derivatives_of(study) : std::nullopt;
  if (derivatives) book.set_derivatives(*derivatives);

  Plan plan = plan_of_market(projection, book.market().plan, book.storage(), {});
  plan.contracts = size_of(study.portfolio);
  plan.values = values_today(projection);
  plan.flat.shape.steps = projection.steps();

  if (const Plan* hedge = options.fitted != nullptr ? &options.fitted->plan : options.hedge) {
    plan.learnt = hedge->learnt;
  } else if (hedges) {
    plan.learnt = std::make_shared<const LearntBook>(
        learn_book(projection, options.learns, options.progress));
  }

  const bool is_exact = !book.market().is_random;
  std::vector<ProgramNumbers> programs;
  if (hedges || derivatives || task == Task::shifts ||
      (task == Task::value && (study.has_accounts() || !is_exact)))
    programs = add_policies(book, kept->order, task, derivatives ? &*derivatives : nullptr, options,
                            plan, warnings);
  if (plan.flat.policies.in_parts)
    plan.stager.stage = [kept, &book](kernels::Range policies, SpotShift shift) {
      return book.stage(std::span(kept->order).subspan(policies.first, policies.count), false,
                        shift);
    };
  if (is_exact && task != Task::outline && task != Task::sources &&
      !plan.flat.policies.mixes_products) {
    add_exact_values(
        projection,
        [&] {
          return study.has_accounts() ? program_valuer(book, plan, programs)
                                      : series_valuer(projection);
        },
        plan.values, warnings, options.progress);
  }
  plan.warnings = warnings.list();
  return plan;
}

Plan with_spot_shifted(Plan plan, SpotShift shift) {
  const Study& study = *plan.study;
  const Projection projection(study, plan.dates);
  std::vector<double>& numbers = plan.flat.numbers;
  for (const kernels::Asset& asset : plan.flat.market.assets) {
    const double factor = asset.driver == shift.asset ? 1 + shift.share : 1;
    numbers[asset.spot] = factor * study.assets[asset.driver].spot;
    for (int k = 0; k < projection.steps(); ++k)
      numbers[asset.forward(k)] = factor * projection.central(k + 1)[asset.driver];
  }
  plan.stager.shift = shift;
  kernels::PolicyPart<kernels::Vector>& part = plan.flat.policies;
  for_each_index(study.portfolio.size(), [&](std::size_t n) {
    const ModelPoint& point = study.portfolio[n];
    const PolicyToday today = policy_today(projection, point, shift);
    plan.values.positions[n].today = point.count * today.total();
    if (part.in_parts) return;
    const int first = part.policies[plan.placements[n].contract].numbers;
    for (const auto& [slot, position] : plan.opening_numbers[point.product])
      part.numbers[first + position] = today.own[slot];
  });
  return plan;
}

}  // namespace lifehedge::host

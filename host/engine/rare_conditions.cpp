#include "host/engine/rare_conditions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "host/base/warnings.hpp"
#include "host/engine/forced_conditions.hpp"
#include "host/engine/prepare.hpp"
#include "host/model/conditions.hpp"
#include "host/projection/dates.hpp"
#include "host/run/backends.hpp"
#include "host/run/runner.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Meetings that give a rare branch's probability to about a third.
constexpr double meetings_to_judge = 8;
/// A run with a target goes on until it can expect this many, but not beyond so many paths.
constexpr double meetings_wanted = 32;
constexpr double most_rare_paths = 1U << 22U;

/// One condition of one sampled model point.
struct Question {
  int condition = 0;
  SampledPoint sampled;
  double at_stake = 0;  ///< What taking the other branch does to the book's value on a path.
};

/// The values of some copies of model points, on each batch of some paths.
struct ForcedValues {
  double paths = 0;
  std::vector<double> weights;  ///< The batches' probabilities.
  Lists values;                 ///< By copy and batch.

  bool differs(std::size_t a, std::size_t b, std::size_t batch) const {
    return std::abs(values[a][batch] - values[b][batch]) > 1e-13 * std::abs(values[a][batch]);
  }

  /// The mean of one copy less another, and the number of batches in which they differ.
  std::pair<Statistic, double> difference(std::size_t a, std::size_t b) const {
    double mean = 0;
    double differing = 0;
    for (std::size_t n = 0; n < weights.size(); ++n) {
      mean += weights[n] * (values[a][n] - values[b][n]);
      differing += differs(a, b, n) ? 1 : 0;
    }
    double variance = 0;
    for (std::size_t n = 0; n < weights.size(); ++n)
      variance += std::pow(weights[n] * (values[a][n] - values[b][n] - mean), 2);
    return {{mean, std::sqrt(variance)}, differing};
  }

  /// Of the two forced copies that follow a copy, returns the one that is the same more often.
  std::size_t usual_branch(std::size_t copy) const {
    return copy + (difference(copy, copy + 2).second < difference(copy, copy + 1).second ? 2 : 1);
  }

  /// Returns the most that the batches in which a copy differs from its forced one can add to its
  /// value. A forced branch may be absurd, as a negative balance is, and so overstate that.
  double most_added(std::size_t copy, std::size_t forced) const {
    double usual = 0;
    double weight = 0;
    for (std::size_t n = 0; n < weights.size(); ++n) {
      usual += differs(copy, forced, n) ? 0 : weights[n] * values[copy][n];
      weight += differs(copy, forced, n) ? 0 : weights[n];
    }
    double most = 0;
    for (std::size_t n = 0; n < weights.size(); ++n)
      most +=
          differs(copy, forced, n) ? weights[n] * std::abs(values[copy][n] - usual / weight) : 0;
    return 2 * most;
  }

  /// Whether a branch is met in so many batches that their number no longer measures it.
  bool is_common(double meetings) const { return meetings >= 0.75 * size_of(weights); }
};

/// Returns the same weights for each unit of time, on another grid.
Stratification on_grid(Stratification strata, const Plan& from, const Plan& to) {
  const int drivers = from.flat.shape.drivers;
  for (Direction& direction : strata.directions) {
    Direction moved;
    for (int k = 0; k < to.flat.shape.steps; ++k) {
      const int step = step_ending(from.dates, (to.dates[k] + to.dates[k + 1]) / 2);
      const double scale =
          std::sqrt((to.dates[k + 1] - to.dates[k]) / (from.dates[step + 1] - from.dates[step]));
      for (int d = 0; d < drivers; ++d) moved.push_back(scale * direction[step * drivers + d]);
    }
    direction = std::move(moved);
  }
  return strata;
}

class RareConditionSearch {
 public:
  RareConditionSearch(const Study& study, const ValuePass& pass, RunContext context)
      : study_(study),
        pass_(pass),
        context_(for_pilot(std::move(context))),
        conditions_(conditions_of_book(study)),
        tolerance_(std::max(pass.value.std_error, 1e-4 * std::abs(pass.value.estimate))) {}

  RareConditions run() {
    if (conditions_.empty()) return {};
    std::vector<Question> open = take_sample();
    open = for_those_that_run(open, [&](const auto& some) { return with_much_at_stake(some); });
    for (std::uint64_t paths = 1'024; !open.empty(); paths *= 8)
      open = for_those_that_run(open, [&](const auto& some) { return still_open(some, paths); });
    found_.warnings = warnings_.list();
    return found_;
  }

 private:
  using Questions = std::vector<Question>;

  /// Keeps only the sampled model points and the longest, and returns their questions.
  Questions take_sample() {
    Questions questions;
    std::vector<ModelPoint> points{study_.longest_point()};
    for (const auto& [point, weight] : sample_points(study_)) {
      for (int c = 0; c < size_of(conditions_); ++c) {
        if (conditions_[c].product < 0 || conditions_[c].product == study_.portfolio[point].product)
          questions.push_back({c, {size_of(points), weight}});
      }
      points.push_back(study_.portfolio[point]);
    }
    sample_ = with_points(study_, {});
    sample_.portfolio = std::move(points);
    Options on_cpu = context_;
    on_cpu.backend = Backend::cpu;
    on_cpu.devices.clear();
    on_cpu.precision = Precision::double_;
    backend_ = choose_backend(on_cpu).backend;
    context_.processor = backend_.get();
    context_.own_paths.reset();
    return questions;
  }

  /// A condition may guard against a division by zero or the like, and cannot then be held.
  static Questions for_those_that_run(const Questions& all,
                                      const std::function<Questions(const Questions&)>& ask) {
    if (all.empty()) return {};
    try {
      return ask(all);
    } catch (const InputError&) {
      const auto [least, most] = std::ranges::minmax(all, {}, &Question::condition);
      if (least.condition == most.condition) return {};
      std::array<Questions, 2> halves;
      for (const Question& question : all)
        halves.at(2 * question.condition > least.condition + most.condition ? 1 : 0)
            .push_back(question);
      Questions open = for_those_that_run(halves[0], ask);
      append(open, for_those_that_run(halves[1], ask));
      return open;
    }
  }

  ForcedValues value(std::vector<ForcedPoint> points, std::uint64_t paths, int batches,
                     bool is_rough) {
    points.push_back({0});
    Study study = with_forced_points(sample_, conditions_, points);
    study.simulation.fix_paths(paths);
    study.simulation.sobol = false;
    study.simulation.compile.reset();
    if (is_rough) study.simulation.steps_per_year = std::min(study.simulation.steps_per_year, 2);
    const Plan plan = prepare_value(study, without_progress(context_));
    const Stratification strata =
        is_rough ? Stratification() : on_grid(pass_.strata, pass_.plan, plan);
    kernels::Job plain = job_for(study, kernels::Pass::value, rare_stream, paths);
    plain.batch_paths = static_cast<int>(paths / batches);
    const StratifiedJob run(plan.flat, plain, strata, plain.batch_paths);
    const auto add = [&](const Runner::Batch& batch, Lists& lists) {
      for (std::size_t n = 0; n < lists.size(); ++n)
        lists[n].push_back(
            plan.values.positions[n].units / plain.batch_paths *
            batch.totals[value_layout(plan.flat).contract(plan.placements[n].contract)]);
    };
    ForcedValues found{
        static_cast<double>(paths), {}, Lists(points.size(), std::vector<double>(batches))};
    for (int n = 0; n < batches; ++n)
      found.weights.push_back(strata.probability(n % strata.intervals()) * strata.intervals() /
                              batches);
    if (!plan.values.exact_flows)
      found.values = Runner(plan,
                            for_part(is_rough ? without_progress(context_) : context_,
                                     std::to_string(++runs_)),
                            paths)
                         .gather(run.job, "pilot", Lists(points.size()), add);
    return found;
  }

  /// On own paths, a sampled model point stands for several blocks, each of which has its paths.
  double blocks_of(const Question& question) const {
    const auto& part = pass_.plan.flat.policies;
    const double share = part.own_paths ? 1.0 * size_of(part.pools) / size_of(part.policies) : 0;
    return std::max(share * question.sampled.weight, 1.0);
  }

  /// Returns the comparisons in the same formula, any of which may hide this one's effect.
  std::vector<int> comparisons_beside(int condition) const {
    std::vector<int> found{condition};
    for (int c = 0; is_comparison(conditions_[condition].node->op) && c < size_of(conditions_);
         ++c) {
      if (c != condition && conditions_[c].formula == conditions_[condition].formula &&
          is_comparison(conditions_[c].node->op))
        found.push_back(c);
    }
    return found;
  }

  /// A branch that no path of the run has taken has a probability of up to 3 in their number.
  Questions with_much_at_stake(const Questions& all) {
    std::vector<ForcedPoint> points;
    std::vector<std::size_t> firsts;
    for (const auto& [condition, sampled, unknown] : all) {
      firsts.push_back(points.size());
      append(points, {{sampled.point},
                      {sampled.point, {condition}, true},
                      {sampled.point, {condition}, false}});
      if (const std::vector<int> beside = comparisons_beside(condition); beside.size() > 1)
        append(points, {{sampled.point, beside, true}, {sampled.point, beside, false}});
    }
    firsts.push_back(points.size());
    const ForcedValues values = value(points, 64, 8, true);
    Questions open;
    for (std::size_t q = 0; q < all.size(); ++q) {
      Question question = all[q];
      if (values.is_common(values.difference(firsts[q], values.usual_branch(firsts[q])).second))
        continue;
      for (std::size_t n = firsts[q] + 1; n < firsts[q + 1]; n += 2) {
        // The branches of a `max` meet, so what counts is how far a path can overshoot.
        const Statistic gap = values.difference(n, n + 1).first;
        const double jump =
            is_comparison(conditions_[question.condition].node->op) ? gap.estimate : 0;
        question.at_stake = std::max(
            question.at_stake,
            question.sampled.weight * std::hypot(jump, gap.std_error * std::sqrt(values.paths)));
      }
      if (!is_negligible(question, 0, pass_.paths * blocks_of(question))) open.push_back(question);
    }
    return open;
  }

  bool is_negligible(const Question& question, double meetings, double paths) const {
    return (meetings + 3) * question.at_stake / paths <= tolerance_;
  }

  /// Returns the policies times paths that one run of the search may take: a few seconds' worth, or
  /// a small share of the valuation's. Each account adds about as much as the rest of a step.
  double affordable() const {
    std::size_t accounts = 1;
    for (const Product& product : study_.products)
      accounts = std::max(accounts, product.accounts.size());
    return std::max(2e9 / pass_.plan.flat.shape.steps / static_cast<double>(accounts),
                    pass_.paths * static_cast<double>(study_.portfolio.size()) / 16);
  }

  Questions still_open(const Questions& all, std::uint64_t paths) {
    std::vector<ForcedPoint> points;
    for (const auto& [condition, sampled, at_stake] : all)
      append(points, {{sampled.point},
                      {sampled.point, {condition}, true},
                      {sampled.point, {condition}, false}});
    const ForcedValues values = value(points, paths, paths > 1'024 ? 256 : 64, false);
    const bool is_last =
        values.paths >= most_rare_paths || 8 * values.paths * size_of(points) > affordable();
    Questions open;
    for (std::size_t q = 0; q < all.size(); ++q) {
      const std::size_t usual = values.usual_branch(3 * q);
      const auto [worth, meetings] = values.difference(3 * q, usual);
      if (values.is_common(meetings)) continue;
      if (meetings >= meetings_to_judge || (is_last && meetings > 0)) {
        const double most = values.most_added(3 * q, usual);
        judge(all[q], all[q].sampled.weight * std::clamp(worth.estimate, -most, most),
              meetings / values.paths);
      } else if (is_negligible(all[q], meetings, values.paths)) {
        continue;
      } else if (!is_last) {
        open.push_back(all[q]);
      } else if (is_comparison(conditions_[all[q].condition].node->op)) {
        warn(all[q],
             fmt::format("was never met on {} further paths, but is worth about {:.2g} where "
                         "it is, so the value could be out by {:.2g}",
                         paths, all[q].at_stake, 3 * all[q].at_stake / values.paths));
      }
    }
    return open;
  }

  /// `worth` is what the rare branch adds to the value.
  void judge(const Question& question, double worth, double probability) {
    const double expected = probability * pass_.paths * blocks_of(question);
    if (expected >= meetings_wanted / 2 || std::abs(worth) <= tolerance_ / 2) return;
    const double needed = meetings_wanted / probability / blocks_of(question);
    if (pass_.has_target && needed <= 4 * most_rare_paths) {
      found_.paths_needed = std::max(found_.paths_needed, static_cast<std::uint64_t>(needed));
    } else if (std::abs(worth) > tolerance_ &&
               tolerance_ < std::abs(worth) / std::sqrt(expected) / 2) {
      warn(question,
           fmt::format("is met on about one path in {:.2g}, and adds about {:.2g} to the "
                       "value. These {} paths may never have met it, so the standard errors "
                       "are too small; raise simulation.paths to {:.2g}",
                       1 / probability, worth, pass_.paths, needed));
    }
  }

  void warn(const Question& question, const std::string& finding) {
    const auto& [formula, node, product] = conditions_[question.condition];
    if (!warned_.insert(node).second) return;
    warnings_.add(
        formula->place,
        fmt::format("in {}, a condition on {} {}", in_quotes(formula->text),
                    printable(fmt::format("{}", fmt::join(names_read(study_, *node), " and "))),
                    finding));
  }

  const Study& study_;
  const ValuePass& pass_;
  RunContext context_;
  std::vector<Condition> conditions_;
  double tolerance_;  ///< A bias that does not matter.
  Study sample_;
  std::unique_ptr<kernels::Backend> backend_;
  int runs_ = 0;
  std::set<const Node*> warned_;
  Warnings warnings_;
  RareConditions found_;
};

}  // namespace

RareConditions find_rare_conditions(const Study& study, const ValuePass& pass,
                                    const RunContext& context) {
  // Supplied paths are the whole model, and there are no others to search.
  return study.supplied ? RareConditions() : RareConditionSearch(study, pass, context).run();
}

}  // namespace lifehedge::host

#include "host/engine/scenario_loss.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <unordered_map>

#include "host/engine/own_paths.hpp"
#include "host/engine/sampling.hpp"

namespace lifehedge::host {
namespace {

std::vector<bool> by_point(const std::vector<bool>& of_policy, const std::vector<int>& policies) {
  std::vector<bool> marks;
  marks.reserve(policies.size());
  for (const int policy : policies) marks.push_back(of_policy[policy]);
  return marks;
}

/// The changes in some policies' values, on independent subsets of some paths.
class Changes {
 public:
  Changes(SubsetValues before, SubsetValues after)
      : before_(std::move(before)),
        after_(std::move(after)),
        are_paired_(after_.has_subsets_of(before_)) {
    if (are_paired_) after_.add(-1, std::exchange(before_, {}));
  }

  Statistic of(int policy) const {
    const Statistic after = after_.mean(policy);
    if (are_paired_) return after;
    const Statistic before = before_.mean(policy);
    return {after.estimate - before.estimate, after.std_error + before.std_error};
  }

  double error_of_total(const std::vector<bool>& counted) const {
    return after_.total_of(counted).mean().std_error +
           (are_paired_ ? 0 : before_.total_of(counted).mean().std_error);
  }

 private:
  SubsetValues before_;
  SubsetValues after_;
  bool are_paired_;
};

/// Returns the mean size of a change whose sign is the opposite of its estimate's.
double cost_of_wrong_sign(const Statistic& change) {
  const double z = std::abs(change.estimate) / change.std_error;
  return change.std_error * (std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) -
                             z * std::erfc(z / std::numbers::sqrt2) / 2);
}

/// On own paths a policy's change is noisy, and the sum of those that seem to rise is too large. So
/// the signs come from other paths. Those in doubt get four times as many, again and again, until
/// wrong signs cost little beside the loss's own error.
class SignSearch {
 public:
  SignSearch(const Study& study, const Valuation& base, const ValuedScenario& scenario,
             const RunContext& context)
      : study_(study), base_(base), scenario_(scenario), context_(context) {}

  /// `changes` are those of the valuations themselves, by policy.
  Statistic loss_of(const std::vector<double>& changes, std::vector<std::string>& warnings) {
    const auto paths = static_cast<double>(base_.result.run.paths);
    std::vector<bool> rises(changes.size());
    for (std::size_t n = 0; n < changes.size(); ++n) rises[n] = changes[n] > 0;
    std::vector<int> open(changes.size());
    std::iota(open.begin(), open.end(), 0);
    double affordable = std::max(8 * paths * size_of(open), 1e7);
    double error = 0;
    double missed = 0;
    for (std::uint64_t own = paths_for(base_.sampling, 64);; own *= 4) {
      const Changes found = changes_of(open, own);
      const bool is_first = open.size() == changes.size();
      affordable -= static_cast<double>(own * open.size());
      std::vector<int> doubtful;
      missed = 0;
      for (int n = 0; n < size_of(open); ++n) {
        const Statistic change = found.of(n);
        // If these paths show no change at all, the valuations' own sign stands.
        if (change.estimate != 0) rises[open[n]] = change.estimate > 0;
        if (std::abs(change.estimate) >= 5 * change.std_error) continue;
        doubtful.push_back(open[n]);
        missed += cost_of_wrong_sign(change);
      }
      if (is_first)
        error = found.error_of_total(rises) * std::sqrt(static_cast<double>(own) / paths);
      open = std::move(doubtful);
      if (missed <= error / 4 || static_cast<double>(4 * own * open.size()) > affordable) break;
    }
    double loss = missed;
    for (std::size_t n = 0; n < changes.size(); ++n) loss += rises[n] ? changes[n] : 0;
    if (missed > 2 * error)
      warnings.push_back(fmt::format(
          "for {} policies the paths cannot tell a rise from a fall, so the loss holds an estimate "
          "of {:.2g} for them, and its error as much again; raise the paths to lessen both",
          open.size(), missed));
    return {loss, std::hypot(error, missed)};
  }

 private:
  Changes changes_of(const std::vector<int>& policies, std::uint64_t paths) {
    std::vector<int> places(scenario_.books.policies, -1);
    for (int n = 0; n < size_of(policies); ++n) places[policies[n]] = n;
    const auto value = [&](const Study& whole, const std::vector<int>& of_point,
                           const RunContext& context) {
      std::vector<int> points;
      std::vector<int> own_places;
      for (int n = 0; n < size_of(of_point); ++n) {
        if (places[of_point[n]] < 0) continue;
        points.push_back(n);
        own_places.push_back(places[of_point[n]]);
      }
      if (points.empty()) return SubsetValues({1}, std::vector<double>(policies.size()));
      Study some = with_points(whole, points);
      some.simulation.fix_paths(paths);
      some.simulation.seed = ~some.simulation.seed - paths;
      some.simulation.sobol = base_.result.run.sobol;
      return CommonPaths(paths, base_.sampling)
          .value(some, with_blocks_of(context, points))
          .gathered(own_places, size_of(policies));
    };
    const MatchedBooks& books = scenario_.books;
    return {value(study_, books.before, for_part(context_, "signs before")),
            value(scenario_.changed, books.after,
                  for_part(with_blocks_of(context_, books.originals()), "signs after"))};
  }

  const Study& study_;
  const Valuation& base_;
  const ValuedScenario& scenario_;
  const RunContext& context_;
};

}  // namespace

MatchedBooks::MatchedBooks(const Study& study, const Study& changed) {
  if (std::ranges::equal(study.portfolio, changed.portfolio, {}, &ModelPoint::id,
                         &ModelPoint::id)) {
    policies = size_of(study.portfolio);
    before.resize(policies);
    std::iota(before.begin(), before.end(), 0);
    after = before;
    return;
  }
  std::unordered_map<std::string_view, int> ids;
  const auto policy_of = [&](const ModelPoint& point) {
    return ids.try_emplace(point.id, static_cast<int>(ids.size())).first->second;
  };
  for (const ModelPoint& point : study.portfolio) before.push_back(policy_of(point));
  for (const ModelPoint& point : changed.portfolio) after.push_back(policy_of(point));
  policies = static_cast<int>(ids.size());
}

std::vector<int> MatchedBooks::originals() const {
  std::vector<int> of_policy(policies, -1);
  for (int n = 0; n < size_of(before); ++n) of_policy[before[n]] = n;
  std::vector<int> points;
  points.reserve(after.size());
  for (const int policy : after) points.push_back(of_policy[policy]);
  return points;
}

LossFinder::LossFinder(const Study& study, const Valuation& base)
    : study_(study),
      base_(base),
      error_paths_(
          std::min(base.result.run.paths,
                   paths_for(base.sampling,
                             std::max<std::uint64_t>(base.result.run.paths / 1'024 * 32, 2'048)))),
      common_(error_paths_, base.sampling) {}

Statistic LossFinder::loss_of(const ValuedScenario& scenario, const RunContext& context,
                              std::vector<std::string>& warnings) {
  const MatchedBooks& books = scenario.books;
  std::vector<double> changes(books.policies);
  for (std::size_t n = 0; n < books.before.size(); ++n)
    changes[books.before[n]] -= base_.result.model_points[n].value.estimate;
  for (std::size_t n = 0; n < books.after.size(); ++n)
    changes[books.after[n]] += scenario.result.model_points[n].value.estimate;
  if (std::ranges::min(changes) >= 0) return scenario.difference;
  if (std::ranges::max(changes) <= 0) return {};
  if (base_.result.run.own_paths)
    return SignSearch(study_, base_, scenario, context).loss_of(changes, warnings);

  Statistic loss{0, scenario.difference.std_error};
  std::vector<bool> rises;
  for (const double change : changes) {
    rises.push_back(change > 0);
    loss.estimate += std::max(change, 0.0);
  }
  if (loss.std_error > 0 && base_.result.run.paths > 0 && scenario.result.run.paths > 0)
    loss.std_error = error_on_shared_paths(scenario, rises, context);
  return loss;
}

/// The valuations keep no covariances between model points, so a share of the paths is run again.
double LossFinder::error_on_shared_paths(const ValuedScenario& scenario,
                                         const std::vector<bool>& rises,
                                         const RunContext& context) {
  if (!unchanged_) unchanged_ = common_.value(study_, for_part(context, "unchanged"));
  const Changes total(
      unchanged_->total_of(by_point(rises, scenario.books.before)),
      common_.value(scenario.changed, context).total_of(by_point(rises, scenario.books.after)));
  return total.of(0).std_error *
         std::sqrt(static_cast<double>(error_paths_) / static_cast<double>(base_.result.run.paths));
}

}  // namespace lifehedge::host

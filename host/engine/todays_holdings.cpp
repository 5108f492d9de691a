#include "host/engine/todays_holdings.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "host/engine/avoidable.hpp"
#include "host/engine/tilted_holdings.hpp"
#include "host/engine/traces.hpp"
#include "host/math/least_norm.hpp"
#include "host/plan/trace.hpp"

namespace lifehedge::host {
namespace {

/// Returns the money to hold in each of these instruments: what the replay holds, and what it
/// misses. Pairs of replays differ only in the first step's shocks. The difference in their later
/// costs, less that in their fitted reserves, is regressed on the difference in the step's returns.
/// Supplied paths cannot be paired, so each is compared with their mean.
std::vector<Statistic> money_in_pairs(const Plan& hedging, const std::vector<int>& instruments,
                                      kernels::Job job, const RunContext& context) {
  using kernels::TraceLayout;
  std::vector<kernels::RowRef> rows;
  rows.reserve(instruments.size());
  for (const int i : instruments) rows.push_back({hedging.instruments[i].return_row});
  const bool is_supplied = hedging.study->supplied != nullptr;
  const Plan plan = is_supplied ? plan_trace(hedging, {0, 1, hedging.flat.shape.steps}, 0, rows)
                                : plan_first_step(hedging, rows);
  const TraceLayout& layout = plan.flat.shape.trace;
  const auto keep = [&](std::uint64_t, std::span<const double> cells, Lists& kept) {
    const std::span<const double> first = cells.subspan(layout.width());
    const std::span<const double> later = first.subspan(layout.width());
    kept[0].push_back(later[TraceLayout::paid] - later[TraceLayout::gains] -
                      first[TraceLayout::reserve]);
    for (int n = 0; n < size_of(rows); ++n) {
      kept[0].push_back(first[layout.risk_factor(n)]);
      kept[1].push_back(cells[TraceLayout::money(instruments[n])]);
    }
  };
  const int count = size_of(instruments);
  Eigen::MatrixXd pairs = Eigen::MatrixXd::Zero(1 + count, static_cast<Eigen::Index>(job.end_path));
  Lists kept;
  for (int n = 0; n < (is_supplied ? 1 : 2); ++n) {
    job.settings.branch.index = is_supplied ? -1 : n;
    kept = gather_trace(plan, job, "holdings", context, Lists(2), keep);
    pairs = Eigen::Map<const Eigen::MatrixXd>(kept[0].data(), pairs.rows(), pairs.cols()) - pairs;
  }
  if (is_supplied) pairs.colwise() -= pairs.rowwise().mean().eval();
  const Eigen::MatrixXd returns = pairs.bottomRows(count);
  const Eigen::VectorXd costs = pairs.row(0);
  const Eigen::MatrixXd influence =
      least_norm_inverse(returns.lazyProduct(returns.transpose()), 1e-6).lazyProduct(returns);
  const Eigen::VectorXd money = influence.lazyProduct(costs);
  const Eigen::VectorXd misses = costs - returns.transpose().lazyProduct(money);
  const Eigen::Map<const Eigen::MatrixXd> held(kept[1].data(), count, pairs.cols());
  std::vector<Statistic> found;
  found.reserve(count);
  for (int n = 0; n < count; ++n) {
    // What is held differs only from one block of paths to the next, if it differs at all.
    const double mean = held.row(n).mean();
    const double blocks = std::ceil(static_cast<double>(pairs.cols()) / job.batch_paths);
    const double spread = (held.row(n).array() - mean).square().mean() / blocks;
    found.push_back(
        {mean + money[n],
         std::sqrt(spread + influence.row(n).transpose().cwiseProduct(misses).squaredNorm())});
  }
  return found;
}

/// Returns a second estimate of the money in each instrument, from the replay's own hedge.
std::map<int, Statistic> money_by_pairs(const Study& study, const Plan& plan,
                                        const std::vector<int>& instruments, kernels::Job job,
                                        const RunContext& context) {
  job.settings.stream = holdings_stream;
  job.settings.branch = {0, std::numeric_limits<int>::max(), may_mirror_shocks(study, plan)};
  job.batch_paths = kernels::TraceLayout::batch_paths;
  if (!study.supplied) job.end_path = std::clamp<std::uint64_t>(job.end_path / 4, 256, 65'536);
  const std::vector<Statistic> found = statistics_in(
      remember(context, "pairs", [&](const RunContext& own) {
        return SavedWork{0, {numbers_of(money_in_pairs(plan, instruments, job, own))}};
      }).lists[0]);
  std::map<int, Statistic> money;
  for (std::size_t n = 0; n < found.size(); ++n) money[instruments[n]] = found[n];
  return money;
}

/// The checking estimate has no bias, so it is taken if it is about as precise as the fitted one,
/// or clearly differs. Otherwise the fitted one's error takes the part of the gap that noise does
/// not explain.
Statistic better_of(const Statistic& fitted, const Statistic& checking) {
  const double gap = checking.estimate - fitted.estimate;
  if (checking.std_error < 2 * fitted.std_error || std::abs(gap) > 4 * checking.std_error)
    return checking;
  const double beyond_noise = gap * gap - checking.std_error * checking.std_error;
  return {fitted.estimate, std::sqrt(std::max(beyond_noise, fitted.std_error * fitted.std_error))};
}

}  // namespace

void check_todays_holdings(const Study& study, const Plan& plan, const kernels::Job& replay,
                           const RunContext& context, Result& result) {
  if (!result.hedge || !(plan.kernel.by_policy || study.supplied) || plan.flat.shape.steps < 2 ||
      plan.flat.market.is_signed || study.has_own_lives())
    return;
  Hedge& hedge = *result.hedge;
  std::vector<int> instruments;
  for (int i = 0; i < size_of(plan.instruments); ++i) {
    if (plan.instruments[i].return_row >= 0 && !plan.universes[0].idle[0][i])
      instruments.push_back(i);
  }
  std::map<int, Statistic> checks;
  if (!study.supplied) checks = money_by_tilting(study, plan, replay.end_path, context);
  if (checks.size() < instruments.size()) {
    for (auto [i, money] : money_by_pairs(study, plan, instruments, replay, context)) {
      // This estimate shares the noise of the first date's regression.
      money.std_error =
          std::hypot(money.std_error, hedge.holdings[i].units.std_error * hedge.holdings[i].price);
      checks.try_emplace(i, money);
    }
  }

  const double risk = hedge.risk.residual.estimate + 1e-4 * hedge.risk.unhedged.estimate;
  for (const auto& [i, money] : checks) {
    Holding& holding = hedge.holdings[i];
    const Statistic fitted{holding.units.estimate * holding.price,
                           holding.units.std_error * holding.price};
    const Statistic better = better_of(fitted, money);
    holding.units = {better.estimate / holding.price, better.std_error / holding.price};
    hedge.cash.estimate -= better.estimate - fitted.estimate;
    hedge.cash.std_error = std::max(hedge.cash.std_error, better.std_error);
    // The same gap at every date would add this variance.
    const double sure = std::abs(money.estimate - fitted.estimate) -
                        4 * std::hypot(money.std_error, fitted.std_error);
    const double added = sure * sure * plan.instruments[i].variances[0] * plan.flat.shape.steps;
    if (sure > 0.03 * std::abs(better.estimate) && added > 0.05 * risk)
      result.warnings.push_back(fmt::format(
          "today's {} was corrected from the fitted {:.4g} units to {:.4g}, and later holdings may "
          "be as far out; {}",
          in_quotes(holding.instrument), fitted.estimate / holding.price, holding.units.estimate,
          study.supplied ? "the paths may depend on a variance or a rate that they do not show"
                         : "raise simulation.fit_paths"));
  }
}

}  // namespace lifehedge::host

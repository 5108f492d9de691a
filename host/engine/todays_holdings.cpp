#include "host/engine/todays_holdings.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

#include "host/engine/avoidable.hpp"
#include "host/engine/traces.hpp"
#include "host/math/least_norm.hpp"
#include "host/plan/trace.hpp"

namespace lifehedge::host {
namespace {

/// Returns the money that is missing in each of these instruments, and last in all of them. Pairs of
/// replays differ only in the first step's shocks. The difference in their later costs, less that
/// in their fitted reserves, is regressed on the difference in the step's returns.
std::vector<Statistic> missing_money(const Plan& hedging, const std::vector<int>& instruments,
                                     kernels::Job job, const RunContext& context) {
  using kernels::TraceLayout;
  std::vector<kernels::RowRef> rows;
  rows.reserve(instruments.size());
  for (const int i : instruments) rows.push_back({hedging.instruments[i].return_row});
  const Plan plan = plan_first_step(hedging, rows);
  const TraceLayout& layout = plan.flat.shape.trace;
  const auto keep = [&](std::uint64_t, std::span<const double> cells, Lists& kept) {
    const std::span<const double> later = cells.subspan(layout.width());
    kept[0].push_back(later[TraceLayout::paid] - later[TraceLayout::gains] -
                      cells[TraceLayout::reserve]);
    for (int n = 0; n < size_of(rows); ++n) kept[0].push_back(cells[layout.risk_factor(n)]);
  };
  const int count = size_of(instruments);
  Eigen::MatrixXd pairs = Eigen::MatrixXd::Zero(1 + count, static_cast<Eigen::Index>(job.end_path));
  for (int n = 0; n < 2; ++n) {
    job.settings.branch.index = n;
    const Lists kept = gather_trace(plan, job, "holdings", context, Lists(1), keep);
    pairs = Eigen::Map<const Eigen::MatrixXd>(kept[0].data(), pairs.rows(), pairs.cols()) - pairs;
  }
  const Eigen::MatrixXd returns = pairs.bottomRows(count);
  const Eigen::VectorXd costs = pairs.row(0);
  Eigen::MatrixXd influence(count + 1, pairs.cols());
  influence.topRows(count) =
      least_norm_inverse(returns.lazyProduct(returns.transpose()), 1e-6).lazyProduct(returns);
  influence.row(count) = influence.topRows(count).colwise().sum();
  const Eigen::VectorXd money = influence.lazyProduct(costs);
  const Eigen::VectorXd misses = costs - returns.transpose().lazyProduct(money.head(count));
  std::vector<Statistic> missing;
  for (int n = 0; n <= count; ++n)
    missing.push_back({money[n], influence.row(n).transpose().cwiseProduct(misses).norm()});
  return missing;
}

/// Corrects a figure if its gap is clear. Otherwise its error takes the part of the gap that noise
/// does not explain.
void allow_for(const Statistic& gap, Statistic& figure) {
  if (std::abs(gap.estimate) > 4 * gap.std_error) {
    figure = {figure.estimate + gap.estimate, std::hypot(figure.std_error, gap.std_error)};
    return;
  }
  const double beyond_noise = gap.estimate * gap.estimate - gap.std_error * gap.std_error;
  figure.std_error = std::hypot(figure.std_error, std::sqrt(std::max(beyond_noise, 0.0)));
}

}  // namespace

void check_todays_holdings(const Study& study, const Plan& plan, const kernels::Job& replay,
                           const RunContext& context, Result& result) {
  if (!result.hedge || !plan.kernel.by_policy || plan.flat.shape.steps < 2 ||
      plan.flat.market.is_signed || study.has_own_lives() || study.simulation.avoidable_paths == 0)
    return;
  std::vector<int> instruments;
  for (int i = 0; i < size_of(plan.instruments); ++i) {
    if (plan.instruments[i].return_row >= 0 && !plan.universes[0].idle[0][i]) instruments.push_back(i);
  }
  if (instruments.empty()) return;
  kernels::Job job = replay;
  job.settings.stream = holdings_stream;
  job.settings.branch = {0, std::numeric_limits<int>::max(),
                         may_mirror_shocks(study, plan) && plan.flat.market.options.empty()};
  job.batch_paths = kernels::TraceLayout::batch_paths;
  job.end_path = std::clamp<std::uint64_t>(replay.end_path / 10, 256, 65'536);
  const std::vector<Statistic> missing =
      statistics_in(remember(context, "holdings", [&](const RunContext& own) {
                      return SavedWork{0, {numbers_of(missing_money(plan, instruments, job, own))}};
                    }).lists[0]);

  Hedge& hedge = *result.hedge;
  const double risk = hedge.risk.residual.estimate + 1e-4 * hedge.risk.unhedged.estimate;
  for (int n = 0; n < size_of(instruments); ++n) {
    Holding& holding = hedge.holdings[instruments[n]];
    const Statistic fitted = holding.units;
    const auto [money, error] = missing[n];
    allow_for({money / holding.price, error / holding.price}, holding.units);
    hedge.cash.estimate -= (holding.units.estimate - fitted.estimate) * holding.price;
    // The same gap at every date would add this variance.
    const double sure = std::abs(money) - 4 * std::hypot(error, fitted.std_error * holding.price);
    const double added = sure * sure * plan.instruments[instruments[n]].variances[0] * plan.flat.shape.steps;
    if (sure > 0.03 * std::abs(fitted.estimate * holding.price) && added > 0.05 * risk)
      result.warnings.push_back(fmt::format(
          "today's {} was corrected from the fitted {:.4g} units to {:.4g}, and later holdings may be as "
          "far out; raise simulation.fit_paths",
          in_quotes(holding.instrument), fitted.estimate, holding.units.estimate));
  }
  Statistic cash = hedge.cash;
  allow_for(missing.back(), cash);
  hedge.cash.std_error = cash.std_error;
}

}  // namespace lifehedge::host

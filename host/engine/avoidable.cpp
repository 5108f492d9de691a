#include "host/engine/avoidable.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "host/engine/option_lots.hpp"
#include "host/engine/traces.hpp"
#include "host/math/least_norm.hpp"
#include "host/plan/trace.hpp"
#include "host/results/distribution.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

/// There is a warning if more of the residual than this is avoidable, by two standard errors.
constexpr double warned_share = 0.15;

/// Each path is replayed four times, so a twelfth of the replay's paths cost under a fifth of a
/// run. A pooled book's paths cost more to branch, and a long run needs a smaller share.
std::uint64_t avoidable_paths(const Study& study, const Plan& plan, std::uint64_t replayed) {
  return study.simulation.avoidable_paths.value_or(
      std::max({std::min<std::uint64_t>(replayed / (plan.flat.shape.pooled ? 28 : 12), 8'192),
                std::min<std::uint64_t>(replayed / 64, 65'536), std::uint64_t{256}}));
}

/// The date at which each batch parts, and the inverse of that date's probability.
struct BranchDates {
  std::vector<int> dates;
  std::vector<double> weights;
};

/// Stratifies the dates. Half go by the time to each pool's end, near which the estimate is
/// noisiest.
BranchDates branch_dates(const Plan& plan, std::uint64_t seed, int batches) {
  const int steps = plan.flat.shape.steps;
  std::map<int, int> ends{{steps, 0}};
  for (const kernels::Pool& pool : plan.flat.basis.pools) ++ends[pool.steps];
  std::vector<double> density(steps, 1e-100);
  for (const auto& [end, pools] : ends) {
    for (int date = 0; date < end; ++date) density[date] += pools / static_cast<double>(end - date);
  }
  const double total = std::accumulate(density.begin(), density.end(), 0.0);
  for (double& share : density) share = 0.5 * share / total + 0.5 / steps;
  BranchDates chosen;
  std::mt19937_64 random(seed);
  int date = 0;
  double below = density[0];
  for (int batch = 0; batch < batches; ++batch) {
    const double level = (batch + std::ldexp(static_cast<double>(random()), -64)) / batches;
    while (below < level && date + 1 < steps) below += density[++date];
    chosen.dates.push_back(date);
    chosen.weights.push_back(1 / density[date]);
  }
  return chosen;
}

/// Reads the four branches' traces.
class Branches {
 public:
  Branches(const Study& study, const Plan& plan)
      : study_(study), plan_(plan), lots_(study, plan, rows_), first_return_(size_of(rows_)) {
    for (int i = 0; i < size_of(plan.instruments); ++i) {
      if (plan.instruments[i].return_row < 0 || study.instruments[i].is_option() ||
          study.instruments[i].type == Instrument::Type::pure_endowment)
        continue;
      instruments_.push_back(i);
      rows_.push_back({plan.instruments[i].return_row, kernels::RowScope::fixed});
    }
    for (int v = 0; v < study.index_variable(0); ++v) {
      if (plan.variable_rows[v] < 0) continue;
      variables_.push_back(v);
      rows_.push_back({plan.variable_rows[v], kernels::RowScope::start});
    }
  }

  bool has_instruments() const { return !instruments_.empty() || lots_.count() > 0; }

  void run(kernels::Job job, const std::vector<int>& dates, const RunContext& context) {
    const Plan plan = plan_branches(plan_, dates, rows_);
    scale_ = job.settings.unit / (job.settings.branch.mirrors ? 4 : 2);
    const kernels::TraceLayout& layout = plan.flat.shape.trace;
    const int count = size_of(instruments_);
    job.batch_paths = job.settings.branch.paths;
    for (int n = 0; n < kernels::Branch::count; ++n) {
      job.settings.branch.index = n;
      const auto keep = [&](std::uint64_t path, std::span<const double> cells, Lists& kept) {
        const double error = cells[kernels::TraceLayout::paid] -
                             cells[kernels::TraceLayout::gains] - job.settings.centre;
        kept[0].push_back(error / job.settings.unit);
        for (int i = 0; i < count; ++i)
          kept[0].push_back(
              cells[layout.risk_factor(first_return_ + i)] /
              relative_deviation(instruments_[i], dates[path / job.batch_paths],
                                 cells.subspan(layout.risk_factor(first_return_ + count))));
        for (int o = 0; o < lots_.count(); ++o)
          kept[0].push_back(
              lots_.gain(o, dates[path / job.batch_paths], cells.subspan(layout.risk_factor(0))));
      };
      const double share = 1.0 / kernels::Branch::count;
      cells_.at(n) = gather_trace(plan, job, "avoidable",
                                  with_progress_between(context, n * share, (n + 1) * share),
                                  Lists(1), keep)[0];
    }
    if (lots_.count() > 0) standardise_lots(dates, job.batch_paths);
  }

  /// Returns `S^-1` on the central path, for the instruments that the hedge may hold at this date.
  Eigen::MatrixXd precision_at(int date) const {
    const int count = size_of(instruments_);
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Identity(width() - 1, width() - 1);
    covariance.topLeftCorner(count, count).setZero();
    const std::vector<bool>& idle = plan_.universes[0].idle[date];
    for (int n = 0; n < count * count; ++n) {
      const int a = instruments_[n / count];
      const int b = instruments_[n % count];
      if (!idle[a] && !idle[b])
        covariance(n / count, n % count) =
            plan_.covariances[date][a * plan_.instruments.size() + b];
    }
    return least_norm_inverse(covariance, 1e-8);
  }

  /// Returns one pair's estimate of c, scaled as if the returns had their central variances.
  Eigen::VectorXd covariances(int pair, std::size_t path) const {
    const std::size_t first = path * width();
    const auto change = [&](int column) {
      return cells_.at(2 * pair)[first + column] - cells_.at(2 * pair + 1)[first + column];
    };
    Eigen::VectorXd result(width() - 1);
    for (int n = 0; n < result.size(); ++n) result[n] = scale_ * change(0) * change(1 + n);
    return result;
  }

 private:
  int width() const { return 1 + size_of(instruments_) + lots_.count(); }

  /// No formula gives the options' covariances, so they are taken from all the dates' paths
  /// together. This takes out of the lots' gains what other returns explain, and makes them
  /// uncorrelated and of unit variance.
  void standardise_lots(const std::vector<int>& dates, int batch_paths) {
    const int count = size_of(instruments_);
    const int options = lots_.count();
    const auto for_each_path = [&](const auto& visit) {
      for (std::vector<double>& cells : cells_) {
        for (std::size_t path = 0; path < cells.size() / width(); ++path) {
          double* returns = &cells[path * width() + 1];
          Eigen::VectorXd all = Eigen::Map<Eigen::VectorXd>(returns, count + options);
          if (all.tail(options).isZero(0)) continue;
          for (int n = 0; n < count; ++n)
            all[n] /= std::sqrt(
                plan_.instruments[instruments_[n]].variances[dates[path / batch_paths]] + 1e-100);
          visit(all, returns + count);
        }
      }
    };
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(count + options, count + options);
    double draws = 1e-100;
    for_each_path([&](const Eigen::VectorXd& all, const double*) {
      gram += all.lazyProduct(all.transpose());
      ++draws;
    });
    // Gram and Schmidt's method, on the coefficients of each return.
    Eigen::MatrixXd axes = Eigen::MatrixXd::Identity(gram.rows(), gram.rows());
    const auto product = [&](int a, int b) {
      return axes.col(a).dot(gram.lazyProduct(axes.col(b))) / draws;
    };
    for (int n = 0; n < gram.rows(); ++n) {
      for (int m = 0; m < n; ++m) axes.col(n) -= product(n, m) * axes.col(m);
      const double left = product(n, n);
      axes.col(n) *= left > 1e-8 * gram(n, n) / draws ? 1 / std::sqrt(left) : 0;
    }
    for_each_path([&](const Eigen::VectorXd& all, double* lots) {
      for (int o = 0; o < options; ++o) lots[o] = axes.col(count + o).dot(all);
    });
  }

  /// Returns the deviation of an instrument's return in this state, over that on the central path.
  double relative_deviation(int instrument, int date, std::span<const double> state) const {
    double here = 0;
    double central = 0;
    for (int n = 0; n < size_of(variables_); ++n) {
      const int v = variables_[n];
      const double weight = std::pow(plan_.instruments[instrument].slopes[date][v], 2);
      if (weight == 0) continue;
      const bool is_asset = v < size_of(study_.assets);
      const double typical =
          is_asset ? asset_variance(v, date) : factor_variance(v, plan_.central_path[date][v]);
      central += weight * typical;
      if (!is_asset) {
        here += weight * factor_variance(v, state[n]);
      } else if (const auto& local = study_.assets[v].local; local && !local->is_by_term) {
        here += weight * std::pow(local->at(plan_.dates[date], state[n]), 2);
      } else if (const auto& heston = study_.assets[v].heston) {
        here +=
            weight * state[std::ranges::find(variables_, heston->variable) - variables_.begin()];
      } else {
        here += weight * typical;
      }
    }
    // Near a boundary, the variance over a step is not that of its first instant.
    return central > 0 ? std::sqrt(std::max(here / central, 0.1)) : 1;
  }

  double asset_variance(int a, int date) const {
    const Asset& asset = study_.assets[a];
    return asset.heston ? plan_.central_path[date][asset.heston->variable]
                        : std::pow(asset.volatility, 2);
  }

  double factor_variance(int variable, double value) const {
    const Factor& factor = study_.factor_of(variable);
    const double square = factor.volatility * factor.volatility;
    if (factor.process == kernels::Process::square_root) return square * value;
    return factor.process == kernels::Process::jacobi ? square * (1 - value * value) : square;
  }

  const Study& study_;
  const Plan& plan_;
  std::vector<int> instruments_;
  std::vector<int> variables_;
  std::vector<kernels::RowRef> rows_;  ///< The options', the other returns, and the variables.
  OptionLots lots_;
  int first_return_;
  double scale_ = 0;
  /// By branch and path: the hedging error over the book's size, then the scaled returns and lots.
  std::array<std::vector<double>, kernels::Branch::count> cells_;
};

Statistic estimate_avoidable(const Branches& branches, const BranchDates& chosen,
                             std::size_t batch_paths) {
  const auto batches = static_cast<double>(chosen.dates.size());
  double sum = 0;
  double within_batches = 0;
  double between_batches = 0;
  double previous = 0;
  for (std::size_t batch = 0; batch < chosen.dates.size(); ++batch) {
    const int date = chosen.dates[batch];
    const Eigen::MatrixXd precision = branches.precision_at(date);
    double terms = 0;
    double squares = 0;
    for (std::size_t path = batch * batch_paths; path < (batch + 1) * batch_paths; ++path) {
      const double term =
          chosen.weights[batch] *
          branches.covariances(0, path).dot(precision.lazyProduct(branches.covariances(1, path)));
      terms += term;
      squares += term * term;
    }
    const auto [mean, error] = mean_of(terms, squares, static_cast<double>(batch_paths));
    sum += mean;
    within_batches += error * error;
    if (batch > 0) between_batches += std::pow(mean - previous, 2) / 2 * batches / (batches - 1);
    previous = mean;
  }
  // Differences between neighbouring strata include the choice of dates, but the spread of the
  // paths within them is better known.
  return {std::max(sum / batches, 0.0),
          std::sqrt(std::max(within_batches, between_batches)) / batches};
}

/// A hedge that replicates the book leaves only rounding, all of which is avoidable.
bool matters(double variance, const Risk& risk) {
  return variance > 1e-5 * risk.unhedged.estimate;
}

/// Returns the paths that tell a good hedge from one that leaves half as much again, or 0 if those
/// so far do. They take at most twice as long as the replay.
std::uint64_t paths_to_settle(const Statistic& avoidable, const Risk& risk, std::uint64_t paths,
                              std::uint64_t replayed) {
  const double residual = risk.residual.estimate;
  const double most = avoidable.estimate + 1.5 * avoidable.std_error;
  if (!matters(most, risk) || most < residual / 4 ||
      avoidable.estimate - 3 * avoidable.std_error > warned_share * residual)
    return 0;
  const double needed =
      static_cast<double>(paths) * std::pow(avoidable.std_error / (0.04 * residual), 2);
  return std::min(static_cast<std::uint64_t>(std::min(needed, 262'144.0)), replayed / 2);
}

void warn_if_avoidable(const Statistic& avoidable, const Risk& risk, const Plan& plan,
                       Result& result) {
  if (!matters(avoidable.estimate, risk) ||
      avoidable.estimate - 2 * avoidable.std_error <= warned_share * risk.residual.estimate)
    return;
  result.warnings.push_back(
      fmt::format("a better hedge in the same instruments would remove {:.0f}% ± {:.0f} of the "
                  "residual risk; raise simulation.fit_paths, {}and write a payment that has many "
                  "conditions as a sum of simpler ones",
                  100 * avoidable.estimate / risk.residual.estimate,
                  100 * avoidable.std_error / risk.residual.estimate,
                  plan.flat.shape.pooled ? "put unlike policies in different products, " : ""));
}

}  // namespace

bool may_mirror_shocks(const Study& study, const Plan& plan) {
  const auto& market = plan.flat.market;
  if (!market.jumps.empty() || !market.regimes.empty() || !market.options.empty()) return false;
  double variance = 0;
  for (const Asset& asset : study.assets)
    variance = std::max(variance, asset.volatility * asset.volatility);
  for (const Factor& factor : study.factors) {
    if (factor.process == kernels::Process::gaussian) continue;
    const double level = factor.process == kernels::Process::square_root
                             ? factor.initial
                             : 1 - std::abs(factor.initial);
    variance = std::max(variance, factor.volatility * factor.volatility / std::max(level, 1e-100));
  }
  return variance / study.simulation.steps_per_year <= 0.02;
}

double share_for_avoidable_risk(const Study& study, const Plan& plan) {
  return study.simulation.avoidable_paths != 0 && Branches(study, plan).has_instruments() ? 0.1 : 0;
}

void add_avoidable_risk(const Study& study, const Plan& plan, const kernels::Job& replay,
                        const RunContext& context, Result& result) {
  const std::uint64_t wanted = avoidable_paths(study, plan, replay.end_path);
  if (!result.hedge || wanted == 0) return;
  Risk& risk = result.hedge->risk;
  Branches branches(study, plan);
  if (!branches.has_instruments()) {
    if (!study.has_own_lives()) risk.avoidable = Statistic();
    return;
  }
  const auto measure = [&](std::uint64_t paths, Stream stream, const RunContext& part) {
    kernels::Job job = replay;
    job.settings.stream = stream;
    // Batches are small enough for at least 16 dates. Smaller ones would use a tile poorly.
    const std::uint64_t batch = std::clamp<std::uint64_t>(std::bit_floor(paths / 16), 16,
                                                          kernels::TraceLayout::batch_paths);
    job.settings.branch = {0, static_cast<int>(batch), may_mirror_shocks(study, plan)};
    const BranchDates chosen =
        branch_dates(plan, job.settings.seed, std::max(static_cast<int>(paths / batch), 16));
    job.end_path = chosen.dates.size() * batch;
    return statistics_in(
        remember(part, "avoidable", [&](const RunContext& own) {
          branches.run(job, chosen.dates, own);
          return SavedWork{0, {numbers_of({estimate_avoidable(branches, chosen, batch)})}};
        }).lists[0])[0];
  };
  Statistic& avoidable = risk.avoidable.emplace(measure(wanted, branch_stream, context));
  const std::uint64_t more = paths_to_settle(avoidable, risk, wanted, replay.end_path);
  if (!study.simulation.avoidable_paths && more > wanted)
    avoidable = measure(more, second_branch_stream,
                        with_progress_between(for_part(context, "again"), 1, 1));
  warn_if_avoidable(avoidable, risk, plan, result);
}

}  // namespace lifehedge::host

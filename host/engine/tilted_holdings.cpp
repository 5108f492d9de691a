#include "host/engine/tilted_holdings.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "host/math/least_norm.hpp"
#include "host/results/distribution.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

using kernels::InterleavedSums;

/// A smaller drift would be lost in single precision, so it is scaled up to this.
constexpr double least_drift = 2e-3;
/// Further paths are run if the holdings' error is over this share of them.
constexpr double wanted_error = 0.005;

bool is_plain_asset(const Study& study, int v) {
  if (v >= size_of(study.assets)) return false;
  const Asset& asset = study.assets[v];
  return !asset.local && !asset.jumps && !asset.heston;
}

std::vector<int> tilted_instruments(const Study& study, const Plan& plan) {
  std::vector<int> found;
  if (plan.flat.market.has_premium || !plan.flat.market.options.empty()) return found;
  for (int i = 0; i < size_of(study.instruments); ++i) {
    const Instrument& instrument = study.instruments[i];
    if (instrument.type == Instrument::Type::asset && plan.instruments[i].return_row >= 0 &&
        !plan.universes[0].idle[0][i] &&
        std::ranges::all_of(members_of(linked_to(study, only(instrument.underlying), true)),
                            [&](int v) { return is_plain_asset(study, v); }))
      found.push_back(i);
  }
  return found;
}

/// Returns the mean value on each of the interleaved subsets of the paths.
Eigen::VectorXd subset_values(const Plan& plan, const kernels::Job& job,
                              const RunContext& context) {
  Runner runner(plan, context, job.end_path);
  const double* sums = &runner.total(job, "holdings")[value_layout(plan.flat).interleaved_sum(0)];
  return Eigen::Map<const Eigen::VectorXd>(sums, InterleavedSums::count) * InterleavedSums::count /
         static_cast<double>(job.end_path);
}

std::vector<Statistic> tilt(const Study& study, Plan plan, const std::vector<int>& instruments,
                            const kernels::Job& job, const RunContext& context) {
  const auto covariance = [&](int a, int b) {
    return study.correlation(a, b) * study.assets[a].volatility * study.assets[b].volatility *
           plan.dates[1];
  };
  const int count = size_of(instruments);
  const std::vector<double> numbers = plan.flat.numbers;
  const Eigen::VectorXd untilted = subset_values(plan, job, context);
  Eigen::MatrixXd with_payments(count, untilted.size());
  Eigen::MatrixXd of_returns(count, count);
  for (int n = 0; n < count; ++n) {
    const int a = study.instruments[instruments[n]].underlying;
    for (int m = 0; m < count; ++m)
      of_returns(n, m) = std::expm1(covariance(a, study.instruments[instruments[m]].underlying));
    double largest = 0;
    for (const kernels::Asset& asset : plan.flat.market.assets)
      largest = std::max(largest, std::abs(covariance(a, asset.driver)));
    const double scale = std::max(least_drift / largest, 1.0);
    for (const kernels::Asset& asset : plan.flat.market.assets) {
      const int drift = asset.drift(0, false);
      plan.flat.numbers[drift] = numbers[drift] + scale * covariance(a, asset.driver);
    }
    with_payments.row(n) = (subset_values(plan, job, context) - untilted) / scale;
  }
  const Eigen::MatrixXd money = least_norm_inverse(of_returns, 1e-10).lazyProduct(with_payments);
  std::vector<Statistic> found;
  found.reserve(count);
  for (int n = 0; n < count; ++n)
    found.push_back(
        mean_of(money.row(n).sum(), money.row(n).squaredNorm(), InterleavedSums::count));
  return found;
}

}  // namespace

std::map<int, Statistic> money_by_tilting(const Study& study, const Plan& plan, std::uint64_t paths,
                                          const RunContext& context) {
  const std::vector<int> instruments = tilted_instruments(study, plan);
  if (instruments.empty()) return {};
  // Every subset has as many paths, and so has every sample of the book.
  const std::uint64_t round =
      std::uint64_t{2} * InterleavedSums::count * plan.flat.policies.samples;
  const auto run = [&](double wanted, const RunContext& own) {
    const auto rounds = static_cast<std::uint64_t>(std::ceil(wanted / static_cast<double>(round)));
    return tilt(study, plan, instruments,
                job_for(study, kernels::Pass::value, holdings_stream, rounds * round), own);
  };
  const auto work = [&](const RunContext& own) {
    const double first = 2 * static_cast<double>(paths);
    std::vector<Statistic> found = run(first, own);
    double size = 1e-100;
    double error = 0;
    for (const Statistic& money : found) {
      size = std::hypot(size, money.estimate);
      error = std::hypot(error, money.std_error);
    }
    const double more = std::pow(error / (wanted_error * size), 2);
    if (more > 1.5) found = run(std::min(more, 12.0) * first, own);
    return SavedWork{0, {numbers_of(found)}};
  };
  const std::vector<Statistic> found = statistics_in(remember(context, "tilted", work).lists[0]);
  std::map<int, Statistic> money;
  for (std::size_t n = 0; n < found.size(); ++n) money[instruments[n]] = found[n];
  return money;
}

}  // namespace lifehedge::host

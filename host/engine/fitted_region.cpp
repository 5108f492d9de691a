#include "host/engine/fitted_region.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/engine/traces.hpp"
#include "host/plan/trace.hpp"

namespace lifehedge::host {
namespace {

/// For each variable: the dates outside, and the path and the date of the first.
struct OutsideCount {
  enum : int { dates, first_path, first_date, count };
};

/// Returns roughly the largest of so many standard normals.
double largest_normal(double count) {
  const double log = std::log(std::max(count, 8.0));
  return std::sqrt(2 * log - std::log(4 * std::numbers::pi * log));
}

}  // namespace

FittedRegion::FittedRegion(const Plan& hedging, kernels::Job fit, Variables variables,
                           const std::vector<int>& dates, const RunContext& context)
    : plan_(hedging),
      dates_(size_of(dates)),
      fit_paths_(static_cast<double>(fit.end_path - fit.first_path)) {
  for (const int v : members_of(variables)) {
    // The bank account only scales the amounts.
    if (const Expression& accrual = hedging.study->log_accrual;
        accrual && (accrual->uses.variables & only(v)) != 0)
      continue;
    variables_.push_back(v);
    rows_.push_back({hedging.variable_rows[v], kernels::RowScope::end});
  }
  if (rows_.empty()) return;
  const double paths =
      std::min(fit_paths_, std::clamp(std::floor(fit_paths_ / 32), 256.0, 2'048.0));
  fit.end_path = fit.first_path + static_cast<std::uint64_t>(paths);
  fit.batch_paths = kernels::TraceLayout::batch_paths;
  const Plan traced = plan_ledgers(hedging, dates, false, rows_);
  const std::size_t size = dates.size() * rows_.size();
  const auto add = [&](std::uint64_t, std::span<const double> cells, Lists& lists) {
    for (int at = 0; at < static_cast<int>(size); ++at) {
      const double x =
          reading(traced.flat.shape.trace, cells, at / size_of(rows_), at % size_of(rows_));
      lists[0][at] = std::min(lists[0][at], x);
      lists[1][at] = std::max(lists[1][at], x);
      lists[2][at] += x / paths;
    }
  };
  const Lists found = gather_trace(
      traced, fit, "pilot", context,
      {std::vector(size, 1e300), std::vector(size, -1e300), std::vector(size, 0.0)}, add);
  const double widening = largest_normal(fit_paths_) / largest_normal(paths);
  for (std::size_t at = 0; at < size; ++at) {
    lowest_.push_back(std::lerp(found[2][at], found[0][at], widening));
    highest_.push_back(std::lerp(found[2][at], found[1][at], widening));
  }
}

double FittedRegion::reading(const kernels::TraceLayout& layout, std::span<const double> cells,
                             int date, int n) const {
  const double x = cells[date * layout.width() + layout.risk_factor(n)];
  return variables_[n] < size_of(plan_.study->assets) ? std::log(std::max(x, 1e-300)) : x;
}

void FittedRegion::count_outside(std::uint64_t path, const kernels::TraceLayout& layout,
                                 std::span<const double> cells, std::vector<double>& counts) const {
  counts.resize(OutsideCount::count * rows_.size());
  for (int at = size_of(rows_); at < size_of(lowest_); ++at) {
    const int date = at / size_of(rows_);
    const int n = at % size_of(rows_);
    const double x = reading(layout, cells, date, n);
    // Nothing is traced after the book's last payment.
    if (highest_[at] - lowest_[at] < 1e-9 || (x >= lowest_[at] && x <= highest_[at])) continue;
    double* own = &counts[std::size_t{OutsideCount::count} * n];
    if (own[OutsideCount::dates]++ > 0) continue;
    own[OutsideCount::first_path] = static_cast<double>(path);
    own[OutsideCount::first_date] = date;
  }
}

void FittedRegion::warn(const SuppliedPaths& supplied, const std::vector<double>& counts,
                        std::vector<std::string>& warnings) const {
  for (std::size_t n = 0; n < rows_.size(); ++n) {
    const double* own = &counts[OutsideCount::count * n];
    const double share = own[OutsideCount::dates] / (dates_ - 1) / size_of(supplied.paths);
    if (share <= std::max(0.005, 8 / fit_paths_)) continue;
    warnings.push_back(located(
        supplied.place,
        fmt::format(
            "on {:.3g}% of the paths' dates, {} is outside the range that the fit's paths reached, "
            "first on path {} at t = {:.4g}; "
            "the reserve and the holdings are extrapolated there, so fit under a higher volatility "
            "or a closer drift to check them",
            100 * share, in_quotes(plan_.study->column_of(variables_[n])),
            in_quotes(supplied.labels[static_cast<std::size_t>(own[OutsideCount::first_path])]),
            plan_.dates[static_cast<std::size_t>(own[OutsideCount::first_date])])));
  }
}

}  // namespace lifehedge::host

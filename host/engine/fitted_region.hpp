#pragma once

#include <string>
#include <vector>

#include "host/run/runner.hpp"

namespace lifehedge::host {

/// The range, at each date, that the fit's paths reach in some variables. It is measured on a few
/// of those paths, and widened by as much as the extremes of a normal law grow with the rest.
class FittedRegion {
 public:
  /// `fit` has the fit's paths and a strategy. `dates` are consecutive, from today.
  FittedRegion(const Plan& hedging, kernels::Job fit, Variables variables,
               const std::vector<int>& dates, const RunContext& context);

  /// The rows that a trace must write for `count_outside`.
  const std::vector<kernels::RowRef>& rows() const { return rows_; }

  /// Adds one path's dates outside the region to `counts`, which begins empty.
  void count_outside(std::uint64_t path, const kernels::TraceLayout& layout,
                     std::span<const double> cells, std::vector<double>& counts) const;

  /// Warns of each variable that is outside far more often than the fit's own paths would be.
  void warn(const SuppliedPaths& supplied, const std::vector<double>& counts,
            std::vector<std::string>& warnings) const;

 private:
  /// For a price, its logarithm.
  double reading(const kernels::TraceLayout& layout, std::span<const double> cells, int date,
                 int n) const;

  const Plan& plan_;
  int dates_;
  double fit_paths_;
  std::vector<int> variables_;
  std::vector<kernels::RowRef> rows_;
  std::vector<double> lowest_;  ///< By date and variable.
  std::vector<double> highest_;
};

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/plan/plan.hpp"
#include "host/projection/policy_dates.hpp"
#include "host/results/sensitivities.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"

// Derivatives from the differences between valuations on the same random numbers.

namespace lifehedge::host {

/// Each model point's value on each of some independent subsets of the paths. Values on the same
/// subsets can be added and scaled, and the spread of the result gives its standard error.
class SubsetValues {
 public:
  SubsetValues() = default;
  /// `paths` has the size of each subset, and `values` goes by subset and then by model point.
  SubsetValues(std::vector<double> paths, std::vector<double> values,
               std::shared_ptr<const OwnPaths> own_paths = {})
      : paths_(std::move(paths)), values_(std::move(values)), own_paths_(std::move(own_paths)) {}

  SubsetValues& add(double multiple, const SubsetValues& other);
  SubsetValues& scale(double factor);

  Sensitivity as(Sensitivity figure, const Study& study) const;

  /// Returns the sum of some model points, as if it were a single one.
  SubsetValues total_of(const std::vector<bool>& counted) const;
  /// Returns the values with each model point added to the one of these `count` that it names.
  SubsetValues gathered(const std::vector<int>& places, int count) const;
  bool has_subsets_of(const SubsetValues& other) const { return paths_ == other.paths_; }
  Statistic mean(std::size_t point = 0) const { return mean_of_column(values_, point); }

  /// The arguments of the constructor, as lists that can be saved.
  Lists lists() const { return {paths_, values_}; }

 private:
  /// Returns the mean of one of some columns.
  Statistic mean_of_column(const std::vector<double>& table, std::size_t column) const;

  std::vector<double> paths_;
  std::vector<double> values_;
  std::shared_ptr<const OwnPaths> own_paths_;
};

/// Values variants of one study on the same paths.
class CommonPaths {
 public:
  CommonPaths(std::uint64_t paths, kernels::Sampling sampling)
      : paths_(paths), sampling_(sampling) {}

  /// By the run's method.
  SubsetValues value(const Study& study, const RunContext& context);

  /// `shift` is one that the plan has been given.
  SubsetValues value(const Study& study, const Plan& plan, SpotShift shift,
                     const RunContext& context);

 private:
  /// Each returns the paths of each subset, and then each model point's sum over each subset.
  Lists sums_by_batch(const Plan& plan, kernels::Job job, std::uint64_t most,
                      const RunContext& context);
  Lists sums_in_parts(const Plan& plan, const kernels::Job& job, std::uint64_t most,
                      const RunContext& context) const;

  std::uint64_t paths_;
  kernels::Sampling sampling_;
  int batch_paths_ = 0;  ///< Chosen for the first plan.
};

}  // namespace lifehedge::host

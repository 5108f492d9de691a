#pragma once

#include <chrono>
#include <stdexcept>
#include <string>
#include <vector>

#include "host/plan/explanation.hpp"
#include "host/plan/plan.hpp"
#include "host/run/checkpoint.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// The independent streams of paths. A valuation and a replay share one, which the fit never sees.
/// Under a risk premium the replay has its own.
enum Stream : std::uint32_t {
  valuation_stream,
  fit_stream,
  noise_stream,
  real_world_stream,
  sources_stream,
  pilot_stream,
  branch_stream,
  second_pilot_stream
};

kernels::Job job_for(const Study& study, kernels::Pass pass, Stream stream, std::uint64_t paths);

/// The same options, with progress mapped from 0 to 1 onto a part of that range.
Options with_progress_between(const Options& options, double from, double to);

const char* name_of(Precision precision);

/// What identifies some work in a checkpoint.
std::string job_name(std::string_view command, const Study& study, const Options& options);

/// The same options with a checkpoint of their own, beside the first.
Options for_part(const Options& options, const std::string& part);

/// The same options for a pilot, which is not saved and reports its progress as such.
Options for_pilot(const Options& options);

/// Says which kernel ran, and what compiled it or ran its products. Warns if a long run had no
/// compiler.
void describe_kernel(const Plan& plan, const kernels::Backend& backend, Result& result);

/// Fills in the rest of `result.run`, apart from its paths, steps and seconds.
void describe_run(const Study& study, const kernels::Backend& backend, const Options& options,
                  Result& result);

/// A pass for sensitivities has found values that are finite, and derivatives that are not.
class DerivativesNotFinite : public std::runtime_error {
 public:
  DerivativesNotFinite() : std::runtime_error("some path's derivatives are not finite") {}
};

/// Runs the passes of one job: merges batches in order, stops at the first fault on a path, reports
/// progress, and keeps the checkpoint.
class Runner {
 public:
  /// `job` identifies the work in a checkpoint. `paths` is the sum over all its passes.
  Runner(const Plan& plan, kernels::Backend& backend, const Options& options, std::string job,
         std::uint64_t paths);

  /// The totals of a whole pass, continued from the checkpoint if that has part of it. Under
  /// importance sampling they are those of each stratum in turn.
  const std::vector<double>& total(const kernels::Job& job, std::string_view stage);

  /// Takes over the first paths of a pass from a pilot, unless the checkpoint has more of them.
  void begin_with(kernels::Pass pass, PassTotals first);

  /// Given totals and their paths, says how many paths are needed in all.
  using Needed = std::function<double(std::span<const double>, std::uint64_t)>;

  /// Runs a pass as `total` does, but stops after the first batch at which no more paths are
  /// `needed`. The job's `end_path` is a first guess on entry, and becomes the number that was run.
  const std::vector<double>& total_until(kernels::Job& job, std::string_view stage,
                                         const Needed& needed);

  /// Hands over each batch instead of merging. Such a pass is short, and is not saved.
  void stream(const kernels::Job& job, std::string_view stage, const kernels::BatchSink& sink);

  /// Corrects the number of paths in all, by which progress is measured.
  void expect_more(std::int64_t paths) { paths_ += paths; }

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void resume();
  PassTotals& totals_for(const kernels::Job& job);
  void merge(PassTotals& done, const kernels::Job& job, std::string_view stage,
             const std::function<void()>& after_batch);
  void check(const FaultyPaths& paths, std::span<const double> totals) const;
  [[noreturn]] void refuse_policy(const FaultyPaths& paths, std::span<const double> totals) const;
  /// Reports progress, which is where a caller stops the run by throwing.
  void report(std::string_view stage, std::uint64_t end_path);
  void save();

  const Plan& plan_;
  kernels::Backend& backend_;
  const Options& options_;
  Checkpoint checkpoint_;
  bool has_unsaved_ = false;
  std::uint64_t paths_;
  std::uint64_t paths_done_ = 0;
  std::chrono::steady_clock::time_point next_save_;
  std::vector<std::string> warnings_;
};

}  // namespace lifehedge::host

#pragma once

#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "host/plan/explanation.hpp"
#include "host/plan/plan.hpp"
#include "host/run/book_in_parts.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"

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
  second_pilot_stream,
  rare_stream,
  holdings_stream,
  second_branch_stream
};

kernels::Job job_for(const Study& study, kernels::Pass pass, Stream stream, std::uint64_t paths);

const char* name_of(Precision precision);

/// What identifies some work in a checkpoint.
std::string job_name(std::string_view command, const Study& study, const Options& options);

/// Says which kernel ran, and what compiled it or ran its products. Warns if a long run had no
/// compiler.
void describe_kernel(const Plan& plan, const RunContext& context, Result& result);

/// Fills in the rest of `result.run`, apart from its paths, steps and seconds.
void describe_run(const Study& study, const RunContext& context, Result& result);

/// The study and each file that it names, once.
std::vector<InputHash> inputs_of(const Study& study);

/// A pass for sensitivities has found values that are finite, and derivatives that are not.
class DerivativesNotFinite : public std::runtime_error {
 public:
  DerivativesNotFinite() : std::runtime_error("some path's derivatives are not finite") {}
};

/// Runs the passes of one plan: merges batches in order, stops at the first fault on a path,
/// reports progress, and goes on from what the checkpoint has of each pass.
class Runner {
 public:
  /// `paths` is the sum over all the passes.
  Runner(const Plan& plan, RunContext context, std::uint64_t paths);

  /// The totals of a whole pass. Under importance sampling they are those of each stratum in turn.
  /// `first` holds those of its first paths, if a pilot has run them already.
  const std::vector<double>& total(const kernels::Job& job, std::string_view stage,
                                   SavedWork first = {});

  /// Given totals and their paths, says how many paths are needed in all.
  using Needed = std::function<double(std::span<const double>, std::uint64_t)>;

  /// Runs a pass as `total` does, but stops after the first batch at which no more paths are
  /// `needed`. The job's `end_path` is a first guess on entry, and becomes the number that was run.
  /// A second call goes on from the first.
  const std::vector<double>& total_until(kernels::Job& job, std::string_view stage,
                                         const Needed& needed);

  struct Batch {
    std::uint64_t first_path = 0;
    std::uint64_t end_path = 0;
    std::span<const double> totals;
  };
  /// Adds a batch to some lists. It must keep nothing elsewhere, as only the lists are saved.
  using Gather = std::function<void(const Batch&, Lists&)>;

  /// Runs a pass that keeps something other than totals, in lists that begin as `empty`.
  /// `subsets` is for a plan that is run in parts; see `BookInParts::run`.
  Lists gather(const kernels::Job& job, std::string_view stage, Lists empty, const Gather& add,
               int subsets = 0);

  /// The number of independent parts whose variances are added, which is 1 on shared paths.
  int independent_parts() const {
    return parts_ && plan_.flat.policies.own_paths ? parts_->parts() : 1;
  }

  /// Corrects the number of paths in all, by which progress is measured.
  void expect_more(std::int64_t paths) { paths_ += paths; }

 private:
  /// Returns the key of a pass, under which there is then its saved work, or else `start`.
  std::string begin(const kernels::Job& job, std::string_view stage, SavedWork start);
  const SavedWork& work_at(const std::string& key) const;
  void update(const std::string& key, const std::function<void(SavedWork&)>& change);
  SavedWork no_totals(const kernels::Job& job) const;
  void go_on(const std::string& key, const kernels::Job& job, std::string_view stage,
             const Gather& add, const std::function<void()>& after_batch = {}, int subsets = 0);
  /// Returns where the next run through the parts ends.
  std::uint64_t end_of_round(const kernels::Job& job, std::uint64_t most_paths) const;
  void check(const FaultyPaths& paths, std::span<const double> totals) const;
  [[noreturn]] void refuse_policy(const FaultyPaths& paths, std::span<const double> totals) const;
  /// Reports progress, which is where a caller stops the run by throwing.
  void report(std::string_view stage, double end_path);

  const Plan& plan_;
  RunContext context_;
  std::map<std::string, SavedWork> unsaved_;  ///< The passes, if there is no checkpoint.
  /// The paths of each pass under a target that are counted as done.
  std::map<std::string, std::uint64_t> counted_;
  std::optional<BookInParts> parts_;
  std::uint64_t wanted_ = 0;  ///< By the pass under a target that is running; otherwise 0.
  std::uint64_t paths_;
  std::uint64_t paths_done_ = 0;
};

}  // namespace lifehedge::host

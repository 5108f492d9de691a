#pragma once

#include <concepts>
#include <memory>

#include "host/run/checkpoint.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// How a valuation on own paths draws them. All the valuations of one run share this, and so their
/// random numbers.
struct OwnPaths {
  std::vector<int> blocks;      ///< For each model point.
  bool are_antithetic = false;  ///< A pilot found that better.
};

/// The user's options, and the place of a run's work in its checkpoint.
struct RunOptions : Options {
  RunOptions() = default;
  RunOptions(const Options& options) : Options(options) {}

  std::shared_ptr<Checkpoint> saved;  ///< The open `checkpoint`, or null.
  std::string part;                   ///< How the keys of this part of the work begin there.
  std::shared_ptr<const OwnPaths> own_paths;  ///< Null if the policies share their paths.
};

/// All that a part of a run needs to know of the whole: its options, and the back end that they
/// chose.
struct RunContext : RunOptions {
  explicit RunContext(kernels::Backend& chosen, const RunOptions& options = {})
      : RunOptions(options), processor(&chosen) {}

  kernels::Backend* processor;
  bool looks_for_rare_conditions = false;
};

/// The same context, with progress mapped from 0 to 1 onto a part of that range.
RunContext with_progress_between(RunContext context, double from, double to);

/// The same context for a pilot, which reports its progress as such.
RunContext for_pilot(RunContext context);

/// The same context, for work that reports no progress.
RunContext without_progress(RunContext context);

/// The same context, for a part of the work that has this name in the checkpoint.
template <std::derived_from<RunOptions> Context>
Context for_part(Context context, const std::string& name) {
  context.part += name + "/";
  return context;
}

/// Does a part of the work, unless the checkpoint has what it found. That then takes the place of
/// the part's own passes there.
SavedWork remember(const RunContext& context, const std::string& name,
                   const std::function<SavedWork(const RunContext&)>& work);

/// Statistics as a list that can be saved, and back.
std::vector<double> numbers_of(const std::vector<Statistic>& statistics);
std::vector<Statistic> statistics_in(const std::vector<double>& numbers);

}  // namespace lifehedge::host

#pragma once

#include <memory>

#include "host/run/checkpoint.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// The user's options, and what a part of a run needs to know of the whole.
struct RunOptions : Options {
  RunOptions() = default;
  RunOptions(const Options& options) : Options(options) {}

  std::shared_ptr<Checkpoint> saved;  ///< The open `checkpoint`, or null.
  std::string part;                   ///< How the keys of this part of the work begin there.
  bool looks_for_rare_conditions = false;
};

/// The same options, with progress mapped from 0 to 1 onto a part of that range.
RunOptions with_progress_between(RunOptions options, double from, double to);

/// The same options for a pilot, which reports its progress as such.
RunOptions for_pilot(RunOptions options);

/// The same options, for work that reports no progress.
RunOptions without_progress(RunOptions options);

/// The same options, for a part of the work that has this name in the checkpoint.
RunOptions for_part(RunOptions options, const std::string& name);

/// Does a part of the work, unless the checkpoint has what it found. That then takes the place of
/// the part's own passes there.
SavedWork remember(const RunOptions& options, const std::string& name,
                   const std::function<SavedWork(const RunOptions&)>& work);

/// Statistics as a list that can be saved, and back.
std::vector<double> numbers_of(const std::vector<Statistic>& statistics);
std::vector<Statistic> statistics_in(const std::vector<double>& numbers);

}  // namespace lifehedge::host

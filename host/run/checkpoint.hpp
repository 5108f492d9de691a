#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kernels/totals.hpp"

namespace lifehedge::host {

/// The totals of a pass over its first paths.
struct PassTotals {
  std::uint64_t paths = 0;
  std::vector<double> totals;
};

/// How far a run has come. docs/commands.md describes the file.
struct Checkpoint {
  std::string job;     ///< The command, the precision and the inputs' hash.
  std::string engine;  ///< Identifies the plan and the back end, on which the totals also depend.
  std::map<kernels::Pass, PassTotals> passes;
};

void save_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file);

/// Nothing if there is no such file. Refuses one that is damaged or of a later format.
std::optional<Checkpoint> load_checkpoint(const std::filesystem::path& file);

}  // namespace lifehedge::host

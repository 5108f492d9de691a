#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/model/study.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {

/// One policy on one path, with a row for each date on which something happens to it.
struct Explanation {
  std::string id;
  std::string product;
  std::uint64_t path = 0;  ///< Counted from 1, or 0 for the central path.
  std::vector<std::string> columns;
  std::vector<std::vector<double>> rows;  ///< NaN where a name has no value on that date.
  double value = 0;
  std::vector<std::string> warnings;
};

/// Explains the model point with this id, on a path of a pass, or on the central path for 0.
/// `blocks` is empty unless the policies have their own paths.
Explanation explain_policy(const Study& study, const std::string& id, kernels::Settings settings,
                           std::uint64_t path, const std::vector<int>& blocks);

/// Some consecutive paths of a pass.
struct FaultyPaths {
  kernels::Settings settings;
  std::uint64_t first = 0;
  std::uint64_t end = 0;
};

/// Finds the first formula that is not finite for a model point, on these paths or on the central
/// one, and refuses it.
[[noreturn]] void refuse_faulty_policy(const Study& study, int point,
                                       const std::optional<FaultyPaths>& paths);

}  // namespace lifehedge::host

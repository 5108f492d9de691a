#pragma once

#include <string>
#include <vector>

#include "host/model/study.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Returns the mean beyond each level of a sample: its conditional tail expectation. A path that
/// straddles the level counts in part. The standard error is Manistre and Hancock's (2005).
std::vector<TailStatistic> tail_means(std::vector<double> sample,
                                      const std::vector<double>& levels);

/// Warns of each of the study's levels that few of these paths lie beyond.
void warn_of_thin_tails(const Study& study, std::size_t paths, std::string_view key,
                        std::vector<std::string>& warnings);

}  // namespace lifehedge::host

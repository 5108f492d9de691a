#pragma once

#include "host/model/study.hpp"
#include "lifehedge/result.hpp"

// A hedge whose whole market is the user's own paths.

namespace lifehedge::host {

/// If the study's paths are supplied, gives the last of them to the fit and the rest to the replay.
/// It turns off the passes that draw new paths from a state, and refuses what the paths cannot
/// price.
Study with_paths_divided(Study study);

/// Warns of what the `given` study asks for and cannot have, and of too few paths.
void warn_of_supplied_hedge(const Study& given, Result& result);

}  // namespace lifehedge::host

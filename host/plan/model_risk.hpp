#pragma once

#include <string_view>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// Refuses `replay_under` if the study's hedge could not run on the paths of `actual`, the study
/// under that model.
void check_replayable(const Study& study, const Study& actual);

/// Refuses the study's `replay_under`, for this cause.
[[noreturn]] void refuse_replay(const Study& study, std::string_view cause);

}  // namespace lifehedge::host

#pragma once

#include <string>

#include "host/plan/explanation.hpp"
#include "lifehedge/data_frame.hpp"

namespace lifehedge::host {

std::string summary_of(const Explanation& explanation);
DataFrame explanation_table(const Explanation& explanation);
std::string to_json(const Explanation& explanation);

}  // namespace lifehedge::host

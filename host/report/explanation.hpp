#pragma once

#include <string>

#include "host/plan/explanation.hpp"

namespace lifehedge::host {

std::string summary_of(const Explanation& explanation);
std::string to_csv(const Explanation& explanation);
std::string to_json(const Explanation& explanation);

}  // namespace lifehedge::host

#pragma once

#include <string>

#include "host/report/description.hpp"

namespace lifehedge::host {

std::string to_json(const Description& description);

}  // namespace lifehedge::host

#pragma once

#include <string>

#include "host/diagnostics/selftest.hpp"
#include "host/report/description.hpp"
#include "host/report/machine.hpp"

namespace lifehedge::host {

std::string to_json(const Description& description);
std::string to_json(const Machine& machine);
std::string to_json(const std::vector<Finding>& findings);

}  // namespace lifehedge::host

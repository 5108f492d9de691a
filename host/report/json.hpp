#pragma once

#include <string>

#include "host/diagnostics/selftest.hpp"
#include "host/report/description.hpp"
#include "host/report/machine.hpp"

namespace lifehedge::host {

/// Returns a result's JSON with an empty list of model points.
std::string brief_json(const Result& result);

std::string to_json(const Description& description);
std::string to_json(const Machine& machine);
std::string to_json(const std::vector<Finding>& findings);

/// The JSON of a result that is written as these files.
std::string json_with_files(const Result& result, const std::vector<std::string>& files);

}  // namespace lifehedge::host

#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "host/report/machine.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

using Json = nlohmann::ordered_json;

constexpr int format_version = 1;

inline std::string dumped(const Json& json) {
  // File names need not be UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

inline Json json_of(const Statistic& statistic) {
  // Adding zero turns -0 into 0.
  return {{"estimate", statistic.estimate + 0.0}, {"std_error", statistic.std_error}};
}

/// Its list of model points is empty.
Json result_json(const Result& result);
Json machine_json(const Machine& machine);

}  // namespace lifehedge::host

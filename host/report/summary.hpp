#pragma once

#include <string>

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// A result for a person to read.
std::string summary_of(const Result& result);

}  // namespace lifehedge::host

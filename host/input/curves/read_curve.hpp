#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/io/document.hpp"
#include "host/io/files.hpp"
#include "host/model/curve.hpp"

namespace lifehedge::host {

/// Reads `market.rate`.
Curve read_curve(const Value& rate, Files& files);

}  // namespace lifehedge::host

#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Adds the study's `strategies`, after the rivals, and the markets that they need fitted.
void add_traders(Builder& builder);

}  // namespace lifehedge::host

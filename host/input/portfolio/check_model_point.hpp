#pragma once

#include "host/model/study.hpp"

namespace lifehedge::host {

/// Refuses a model point whose own figures make no sense for its product, or that the engine could
/// not value correctly.
void check_model_point(const ModelPoint& point, const Study& study);

}  // namespace lifehedge::host

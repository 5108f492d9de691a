#pragma once

#include "host/input/study.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// `lifehedge::value` and `lifehedge::hedge` on a given back end.
Result value(const Study& study, kernels::Backend& backend, const Options& options);
Result hedge(const Study& study, kernels::Backend& backend, const Options& options);

}  // namespace lifehedge::host

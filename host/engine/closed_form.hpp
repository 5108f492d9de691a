#pragma once

#include "host/model/study.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"

namespace lifehedge::host {

/// `lifehedge::value` or `lifehedge::hedge` by closed forms. The back end averages the risks over
/// any random intensities.
Result closed_form(const Study& study, bool hedges, const RunContext& context);

/// Does all that `closed_form` does before its first path, and refuses all that it would.
void check_closed_form(const Study& study, bool hedges, const Options& options);

}  // namespace lifehedge::host

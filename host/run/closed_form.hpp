#pragma once

#include "host/input/study.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// `lifehedge::value` or `lifehedge::hedge` by closed forms. The back end averages the risks over
/// any random intensities.
Result closed_form(const Study& study, bool hedges, kernels::Backend& backend,
                   const Options& options);

/// Refuses a study to which the method's closed forms do not apply.
void check_closed_form(const Study& study, Method method);

}  // namespace lifehedge::host

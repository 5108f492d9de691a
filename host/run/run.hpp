#pragma once

#include "host/input/study.hpp"
#include "host/run/backends.hpp"

namespace lifehedge::host {

using BackendChooser = std::function<ChosenBackend(const Options&)>;

/// `lifehedge::hedge`, or else `lifehedge::value`, on the back end that `choose` gives.
Result run_study(const Study& study, bool hedges, const Options& options,
                 const BackendChooser& choose = choose_backend);

/// Refuses all that a hedge with these options would before its first path, as far as that is quick
/// to find.
void check_study(const Study& study, const Options& options);

}  // namespace lifehedge::host

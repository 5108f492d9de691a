#pragma once

#include "host/model/study.hpp"
#include "host/run/backends.hpp"

namespace lifehedge::host {

using BackendChooser = std::function<ChosenBackend(const Options&)>;

/// `lifehedge::hedge`, or else `lifehedge::value`, on the back end that `choose` gives.
Result run_study(const Study& study, bool hedges, const Options& options,
                 const BackendChooser& choose = choose_backend);

}  // namespace lifehedge::host

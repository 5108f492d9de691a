#pragma once

#include "host/model/study.hpp"
#include "host/run/backends.hpp"
#include "host/run/run_context.hpp"

namespace lifehedge::host {

using BackendChooser = std::function<ChosenBackend(const Options&)>;

/// Opens the options' checkpoint for a study, or returns null if they name none.
std::shared_ptr<Checkpoint> open_checkpoint(const Study& study, bool hedges,
                                            const Options& options);

/// `lifehedge::hedge`, or else `lifehedge::value`, on the back end that `choose` gives. It opens
/// the checkpoint, unless that is open already.
Result run_study(const Study& study, bool hedges, RunOptions options,
                 const BackendChooser& choose = choose_backend);

}  // namespace lifehedge::host

#pragma once

#include "host/plan/hedging/closed_forms.hpp"

namespace lifehedge::host {

/// Tabulates the study's continuous-trading holdings for a plan: the study's own, or that of its
/// `replay_under`. Refuses a study for which the closed forms do not give them at every date.
ClosedFormRecords tabulate_closed_forms(const Study& study, const ClosedFormInputs& inputs,
                                        Storage& storage);

}  // namespace lifehedge::host

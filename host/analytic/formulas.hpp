#pragma once

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Refuses a study with a `closed_form` strategy that the closed forms cannot supply at every date.
void check_formulas(const Study& study);

/// If the study has such a strategy, tabulates it in a hedging plan: its own, or that of its
/// replay.
void add_formulas(const Study& study, Plan& plan);

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// The sum of the intensities of these transitions, with those that are not random floored at zero.
Formula sum_of_intensities(const Study& study, const std::vector<int>& transitions);

/// The same for all transitions.
Formula total_intensity(const Study& study);

/// The tables from files whose last age ends life: those of transitions into final states.
std::vector<const AgeTable*> life_tables(const Study& study, const Life* life = nullptr);

/// Whether a policy may be on several lives: some life table is read at an age of its own, and
/// the chain goes on after a first transition. The end of a table then ends only its own life.
bool has_several_lives(const Study& study);

/// Returns the time at which these tables have ended life: when the first ends, or with several
/// lives the last. There must be one.
double years_to_end(const Study& study, const std::vector<const AgeTable*>& tables,
                    const Life& life);

/// Stops all transitions of each policy until it begins. It is for a book with policies that have
/// not yet been sold, since it makes the intensities read a column of their own.
void hold_until_issue(Study& study);

/// Returns an intensity as it is for a policy in force.
Formula in_force(const Study& study, Formula intensity);

}  // namespace lifehedge::host

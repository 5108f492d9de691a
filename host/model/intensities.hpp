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

}  // namespace lifehedge::host

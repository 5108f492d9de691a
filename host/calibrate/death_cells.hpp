#pragma once

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

using DeathCells = std::vector<Calibration::Cell>;

/// Returns the cells of these ages and years from which a model can be fitted, by year and then by
/// age. Warns of those that are left out, and refuses data that cannot be fitted.
DeathCells cells_to_fit(MortalityModel model, const DeathRates& rates, Years ages, Years years,
                        std::vector<std::string>& warnings);

/// Returns the distinct ages or years, in order.
std::vector<int> axis_of(const DeathCells& cells, int Calibration::Cell::*axis);

}  // namespace lifehedge::host

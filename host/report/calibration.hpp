#pragma once

#include <filesystem>
#include <string>

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

/// The study, below comments that give the estimates and the fit's errors.
std::string summary_of(const Calibration& calibration);

std::string to_json(const Calibration& calibration);

/// The fit, and the residuals of a model of deaths.
std::vector<DataFrame> tables_of(const Calibration& calibration);

}  // namespace lifehedge::host

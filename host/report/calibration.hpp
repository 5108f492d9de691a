#pragma once

#include <filesystem>
#include <string>

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

/// The study, below comments that give the estimates and the fit's errors.
std::string summary_of(const Calibration& calibration);

std::string to_json(const Calibration& calibration);

/// Writes `study.yaml`, `fit.csv` and `calibration.json`; and for a model of deaths,
/// `residuals.csv` and `report.html`.
void write_calibration(const Calibration& calibration, const std::filesystem::path& folder);

}  // namespace lifehedge::host

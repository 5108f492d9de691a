#pragma once

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

/// Returns a page with charts of a model of deaths, of its fit and of its residuals.
std::string calibration_page(const Calibration& calibration, const Calibration::Deaths& fit);

}  // namespace lifehedge::host

#pragma once

#include "host/calibrate/death_cells.hpp"

// Models of the deaths at each age in each year, by maximum likelihood.

namespace lifehedge::host {

/// Deaths are Poisson on central exposures, at the force `exp(a[age] + b[age] kappa[year])`. The b
/// sum to 1 and the kappa to 0. The curves are a, b and kappa.
Calibration::Deaths fit_lee_carter(DeathCells cells, const std::string& file);

/// Deaths are binomial on central exposures plus half the deaths, and the logit of their
/// probability is `kappa1[year] + kappa2[year] (age - central_age)`. The curves are the two kappa.
Calibration::Deaths fit_cbd(DeathCells cells, double central_age, const std::string& file);

}  // namespace lifehedge::host

#pragma once

#include <string>

namespace lifehedge::host {

/// Mortality that has been fitted, as a study writes it.
struct FittedMortality {
  int today = 0;           ///< The year at whose start the factors have their initial values.
  std::string factors;     ///< The lines after the key `factors`.
  std::string population;  ///< Forces of mortality, as expressions.
  std::string insured;
  int age = 0;  ///< Of the example's annuitants.
  int term = 0;
};

/// Returns a study from its factors on, with an annuity book and a longevity bond as an example.
std::string study_of(const FittedMortality& mortality);

}  // namespace lifehedge::host

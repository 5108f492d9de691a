#pragma once

#include <string>
#include <vector>

#include "lifehedge/result.hpp"

// Sensitivities and the loss up to the horizon, for the summary and for the page.

namespace lifehedge::host {

/// Returns the figures with names such as "delta.fund", "key_rates.5" and "transitions.0".
std::vector<NamedStatistic> listed(const Sensitivities& values);

/// Returns the loss in a scenario, which is NaN if the result has none.
Statistic loss_in(const Result& result, const std::string& scenario);

/// Returns "adjoint" or "differences", for a figure of such a name.
const char* method_of(const BookSensitivities& sensitivities, const std::string& name);

std::string summary_of(const BookSensitivities& sensitivities);
std::string summary_of(const HorizonLoss& loss);

std::string html_of(const BookSensitivities& sensitivities);
std::string html_of(const HorizonLoss& loss);

}  // namespace lifehedge::host

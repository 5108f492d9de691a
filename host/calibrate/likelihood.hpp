#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/calibrate/calibration.hpp"

namespace lifehedge::host {

struct Unknown {
  double start = 0;
  double low = 0;
  double high = 0;
  bool logarithmic = false;
};

using Objective = std::function<double(std::span<const double>)>;

/// By NLopt's BOBYQA, within the bounds, restarted until it gains no more or the rounds are over.
std::vector<double> minimise(const std::vector<Unknown>& unknowns, const Objective& objective,
                             int rounds = 16);

/// What a model expects of an observation, given the earlier ones.
struct Prediction {
  double observed = 0;
  double mean = 0;
  double variance = 0;
};

using Predictor = std::function<std::vector<Prediction>(std::span<const double>)>;

/// Minus twice the Gaussian log likelihood, but for a constant.
double deviance_of(const std::vector<Prediction>& predictions);

struct Uncertainty {
  std::vector<Calibration::Parameter> parameters;
  /// Independent moves of the estimates, of one standard error each.
  std::vector<std::vector<double>> moves;
};

/// Returns standard errors from the information matrix, which needs only the predictions' first
/// derivatives. Each of the `shifts` is the change in the predictions when an earlier fit moves by
/// one standard error, and adds to the errors.
Uncertainty uncertainty_of(const std::vector<std::string>& names, std::span<const double> estimates,
                           const Predictor& predict,
                           const std::vector<std::vector<double>>& shifts = {});

/// Warns of each estimate that is at a bound of its search, other than a noise of zero.
void warn_of_bounds(const std::vector<std::string>& names, const std::vector<Unknown>& unknowns,
                    std::span<const double> estimates, std::vector<std::string>& warnings);

/// The shortest history from which a yearly process is fitted.
constexpr std::size_t fewest_years = 15;

/// Refuses a series with fewer than `least` observations.
void check_length(std::size_t length, std::size_t least, std::string_view unit,
                  const std::string& file);

}  // namespace lifehedge::host

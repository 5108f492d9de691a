#include "host/projection/integrated_intensity.hpp"

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace lifehedge::host {

std::vector<IntensityPoint> intensity_points(const Projection& projection, const Formula& intensity,
                                             const Life& life, int steps) {
  std::vector<IntensityPoint> points;
  const std::vector<double>& grid = projection.dates;
  std::vector<double> breakpoints;
  if (intensity.tree->uses.variables != 0) breakpoints = projection.central_path.knots();
  add_breakpoints(intensity, life, std::span(grid).first(steps + 1), projection.study.random,
                  projection.central_path.known(), breakpoints);
  std::ranges::sort(breakpoints);
  for (int k = 0; k < steps; ++k) {
    const std::vector<double> cuts = cut(grid[k], grid[k + 1], breakpoints, 0.25);
    for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
      const double length = cuts[n + 1] - cuts[n];
      for (std::size_t g = 0; g < Gauss::points.size(); ++g) {
        const double time = cuts[n] + length * Gauss::points[g];
        points.push_back(
            {k, time, length * Gauss::weights[g], (time - grid[k]) / (grid[k + 1] - grid[k])});
      }
    }
  }
  return points;
}

AffineHazard integrate_affine(const Projection& projection, const Formula& intensity,
                              const Life& life, int steps) {
  AffineHazard hazard{
      members_of(intensity.tree->uses.variables & projection.study.random), {}, false};
  const std::size_t width = 1 + 2 * hazard.variables.size();
  hazard.coefficients.resize(width * steps);
  for (const auto& [k, time, weight, u] : intensity_points(projection, intensity, life, steps)) {
    const std::vector<double> central = projection.central_path.at(time);
    const AffineParts parts = affine_parts(intensity, time, life, central, hazard.variables);
    double* row = &hazard.coefficients[width * k];
    row[0] += weight * parts.constant;
    hazard.can_be_negative |= parts.constant < 0;
    for (std::size_t n = 0; n < hazard.variables.size(); ++n) {
      const int v = hazard.variables[n];
      const double mass = weight * parts.slopes[n];
      const double chord = (1 - u) * projection.central(k)[v] + u * projection.central(k + 1)[v];
      row[0] += mass * (central[v] - chord);
      row[1 + 2 * n] += mass * (1 - u);
      row[2 + 2 * n] += mass * u;
      hazard.can_be_negative |= mass < 0 || ((projection.study.factor_variables() & only(v)) != 0 &&
                                             projection.study.factor_of(v).can_be_negative());
    }
  }
  return hazard;
}

}  // namespace lifehedge::host

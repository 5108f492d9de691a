#include "host/plan/core/hazards.hpp"

#include <algorithm>

#include "host/expression/analyse.hpp"
#include "host/math/ode.hpp"

namespace lifehedge::host {
namespace {

/// Plans an intensity that is not affine. Its random part is integrated by the trapezoid rule,
/// against the exact integral of the rest.
kernels::Hazard add_programmed_hazard(const Projection& projection, const Formula& intensity,
                                      const Life& life, int steps, int sharing, Storage& storage) {
  const Factored parts = factorise(intensity.tree, projection.study.random);
  const double scale = finite_value(*parts.scale, intensity, 0, life, {});
  std::vector<double> coefficients(3 * static_cast<std::size_t>(steps));
  for (const auto& [k, time, weight, u] : intensity_points(projection, intensity, life, steps)) {
    const double mass =
        weight * scale *
        finite_value(*parts.shape, intensity, time, life, projection.central_path.at(time));
    coefficients[3 * k + 1] += mass * (1 - u);
    coefficients[3 * k + 2] += mass * u;
  }
  std::vector<double> times;
  for (int k = 0; k < steps; ++k) {
    times.insert(times.end(), {projection.dates[k] + inward, projection.dates[k + 1] - inward});
  }
  const kernels::Rows& rows = storage.rows();
  return {{storage.add_terms({{rows.result_at(0)}, {rows.result_at(1)}}),
           storage.add_numbers(coefficients)},
          storage.add_call(parts.random, intensity, life, {0, times, true}, sharing),
          storage.fault_counter_for(intensity, FaultCounter::Kind::floored)};
}

}  // namespace

kernels::Range add_terms_at_both_ends(const std::vector<int>& variables, Storage& storage) {
  std::vector<kernels::RowRef> terms;
  for (const int v : variables) {
    terms.push_back({storage.row_of(v), kernels::RowScope::start});
    terms.push_back({storage.row_of(v), kernels::RowScope::end});
  }
  return storage.add_terms(terms);
}

kernels::Hazard add_hazard(const Projection& projection, const Formula& intensity, const Life& life,
                           int steps, int sharing, Storage& storage) {
  if (!is_affine(*intensity.tree, projection.study.random)) {
    return add_programmed_hazard(projection, intensity, life, steps, sharing, storage);
  }
  const AffineHazard hazard = integrate_affine(projection, intensity, life, steps);
  return {
      {add_terms_at_both_ends(hazard.variables, storage), storage.add_numbers(hazard.coefficients)},
      {},
      hazard.can_be_negative ? storage.fault_counter_for(intensity, FaultCounter::Kind::floored)
                             : -1};
}

}  // namespace lifehedge::host

#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/path/core/step.hpp"
#include "kernels/totals.hpp"

// Draws paths within a stratum. The direction's sum is drawn first, and then each normal given
// what remains of that sum.

namespace lifehedge::kernels {

/// The counter's step for a path's place in its stratum.
constexpr int importance_step = -4;

/// Call it before the first step. `numbers` are the job's.
template <class Tile>
LIFEHEDGE_INLINE void enter_stratum(Step<Tile>& step, const Strata& strata,
                                    const typename Tile::Real* numbers, std::uint64_t first_path) {
  using Lane = typename Tile::Lane;
  if (!strata.is_on) return;
  const int stratum = strata.of(first_path);
  const auto* own = numbers + strata.numbers + StratumNumbers::count * (stratum % strata.intervals);
  const int numbers_in_direction =
      DirectionNumbers::count * step.plan.shape.drivers * step.plan.shape.steps;
  step.direction = numbers + strata.numbers + StratumNumbers::count * strata.intervals +
                   stratum / strata.intervals * numbers_in_direction;

  step.tile.draw(importance_step, 0, step.plan.rows.uniforms);
  const Lane* place = step.row(step.plan.rows.uniforms);
  Lane* left = step.row(step.plan.rows.stratum);
  for (int i = 0; i < step.size(); ++i) {
    // No uniform is nearer to 0 than this, and none further out is turned into a normal accurately.
    const Lane tail =
        max(Lane(own[StratumNumbers::outer_end]) + Lane(own[StratumNumbers::width]) * abs(place[i]),
            Lane(0x1p-32));
    left[i] =
        Lane(own[StratumNumbers::side]) * normal_from(select(tail > Lane(1), tail - Lane(2), tail));
  }
}

/// Turns a driver's independent normal into one within the stratum.
template <class Tile>
LIFEHEDGE_INLINE void follow_direction(const Step<Tile>& step, int driver) {
  using Lane = typename Tile::Lane;
  const auto* own =
      step.direction + DirectionNumbers::count * (step.index * step.plan.shape.drivers + driver);
  const Lane pull(own[DirectionNumbers::pull]);
  const Lane deviation(own[DirectionNumbers::deviation]);
  const Lane weight(own[DirectionNumbers::weight]);
  Lane* normal = step.row(step.plan.rows.normals + driver);
  Lane* left = step.row(step.plan.rows.stratum);
  for (int i = 0; i < step.size(); ++i) {
    normal[i] = pull * left[i] + deviation * normal[i];
    left[i] = left[i] - weight * normal[i];
  }
}

}  // namespace lifehedge::kernels

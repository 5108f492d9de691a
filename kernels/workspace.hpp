#pragma once

#include "kernels/records/guarantees.hpp"

namespace lifehedge::kernels {

/// The scratch rows of a tile's workspace, and its size. A record that keeps something from step to
/// step names its own rows.
struct Rows {
  int count = 0;
  int lane_scratch = 0;  ///< Further scratch, which is needed for only one lane at a time.
  int state_count =
      0;  ///< The state variables' rows. A second copy follows for the step's other end.

  int one = 0;        ///< 1 on every lane.
  int present = 0;    ///< 1 on a path, and 0 on a lane that only fills the tile.
  int uniforms = 0;   ///< Four rows: the current block of random numbers.
  int normals = 0;    ///< One for each driver.
  int temporary = 0;  ///< Two rows, which receive a program's results at the two ends of a step.
  int registers = 0;  ///< The registers of programs.

  /// For each driver: the sum of the normals that remain in the bridge's interval.
  int bridge = 0;
  int stratum = 0;  ///< Under importance sampling: what remains of the direction's sum.
  int weight = 0;  ///< Under a signed measure: the factor that this step puts on the path's weight.

  // A matrix has a row for each live state at the start of the step and each state at its end.
  int hazards = 0;           ///< For each transition: its intensity integrated over the step.
  int intensity_slopes = 0;  ///< For each: half the rise of its intensity, over the mean intensity.
  int probabilities = 0;     ///< The matrix of transition probabilities.
  int matrix = 0;            ///< Two scratch matrices.
  int cash = 0;              ///< The matrix of the step's discounted payments.
  int observed_moves = 0;    ///< With a hidden factor: the matrix of a cohort's sampled lives.
  int strip_level = 0;
  int strip_value = 0;
  GuaranteeRows guarantees;

  int design = 0;  ///< The fit's `DesignRows` for each live state. They overlay all that follows.
  int move_probabilities =
      0;                  ///< For each move: its probability, given that no earlier one is made.
  int moved = 0;          ///< For each move: the units that made it.
  int state_scratch = 0;  ///< One for each live state.
  /// For each live state: the pool's reserve if all its lives were in that state.
  int reserves = 0;
  int pool_shares = 0;  ///< For each live state: the share of its pool that a subpool has there.
  // Sums since the last year end.
  int cash_flow = 0;      ///< Expected payments, undiscounted.
  int present_value = 0;  ///< Expected payments, discounted.
  int paid = 0;           ///< Discounted payments to the sampled lives.
  int innovation = 0;     ///< Actual less expected transitions, times their sums at risk.
  int risk_parts = 0;     ///< For each transition: its innovations times those of all transitions.
  int move_innovations = 0;  ///< For each move in this step, and then their sum.

  LIFEHEDGE_INLINE int second_temporary() const { return temporary + 1; }
  LIFEHEDGE_INLINE int result_at(int side) const { return temporary + side; }
  LIFEHEDGE_INLINE int with_lane_scratch() const { return count + lane_scratch; }
};

}  // namespace lifehedge::kernels

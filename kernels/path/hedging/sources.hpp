#pragma once

#include "kernels/path/hedging/ledger.hpp"

// Splits the systematic risk by first-order Sobol indices, with lives at their expectation. Each
// step is taken with the path's own shocks (A), with other ones (B), and with the path's own for
// one source alone (S). Over a path, the sums of A - B and of S - B are martingales, and half the
// mean of their product is the variance that this source causes by itself.
//
// Trial 0 is A, the next ones are each source's S, and the last is B.

namespace lifehedge::kernels {

/// Returns the `Step::redrawn` of a trial.
template <class Real>
LIFEHEDGE_INLINE unsigned redrawn_in(const PlanView<Real>& plan, int trial) {
  if (trial == 0) return 0;
  return ~(trial > plan.shape.sources ? 0 : plan.hedging.sources[trial - 1]);
}

/// `add_outcome(step, trial, is_start, sum)` adds one trial's payments less gains, plus the next
/// reserve. If it `is_start`, it adds the reserve once today's state is drawn. Trial 0 comes last,
/// so the path can go on from it.
template <class Tile, class AddOutcome>
LIFEHEDGE_SHARED void split_by_source(const Step<Tile>& today, int steps,
                                      const AddOutcome& add_outcome) {
  using Lane = typename Tile::Lane;
  const auto& plan = today.plan;
  const SourceRows rows{plan.hedging.sources_row};
  Step<Tile> step = today.at(0);
  clear_rows(step, rows.total(0), 1 + plan.shape.sources);
  Lane* other = step.row(rows.other());
  Lane* outcome = step.row(rows.outcome());
  for (int k = -1; k != steps; ++k) {
    step.index = k < 0 ? 0 : k;
    for (int trial = plan.shape.sources + 1; trial >= 0; --trial) {
      const bool is_other = trial > plan.shape.sources;
      step.redrawn = redrawn_in(plan, trial);
      Lane* sum = is_other ? other : outcome;
      fill(step, sum, Lane(0));
      add_outcome(step, trial, k < 0, sum);
      if (is_other) continue;
      Lane* total = step.row(rows.total(trial));
      for (int i = 0; i < step.size(); ++i) total[i] = total[i] + (outcome[i] - other[i]);
    }
  }
  for (int trial = 0; trial <= plan.shape.sources; ++trial)
    step.tile.emit(Outputs{plan.shape}.source(trial), rows.total(trial));
}

}  // namespace lifehedge::kernels

#pragma once

#include <vector>

#include "host/plan/basis/basis.hpp"
#include "host/plan/hedging/hedge_universe.hpp"

namespace lifehedge::host {

using HedgingRecords = kernels::HedgingPart<kernels::Vector>;

/// The hedging part of a plan, with what the solver and the results need to know of it.
struct HedgingPlan {
  HedgingRecords records;
  /// The universe of the hedge, then those of the comparison hedges that each lack an instrument.
  std::vector<HedgeUniverse> universes;
  /// Those of the user strategies that need coefficients of their own, which follow the others'.
  std::vector<HedgeUniverse> traded;
  int comparisons = 0;
  /// The sources of systematic risk: a factor's variable, or -1 for the assets.
  std::vector<int> sources;
  bool splits_sources = false;
};

struct HedgerInputs {
  const Projection& projection;
  const MarketPlan& market;
  const BasisPlan& basis;
  bool hidden = false;
  int hedge_rows = 0;  ///< Where the hedge's own `pool_gains` begin. Its ledger follows them.
  /// Under model risk: the plan whose strategies are replayed, in place of a fit.
  const kernels::Plan* fitted = nullptr;
};

/// Plans the hedge, the comparison hedges and the study's `strategies`. With a hidden factor, the
/// first comparison hedge sees it and the second never learns. Each of the others lacks one
/// instrument.
HedgingPlan plan_hedgers(const HedgerInputs& inputs, Storage& storage);

/// Whether a belief, a holding or a trade depends on all the lives, so that every pool must take
/// each step before any takes the next.
bool hedges_together(const Study& study, bool hidden);

/// Returns the rows that the hedgers keep for a pool from step to step: the money that each user
/// strategy has in each instrument, or the sums of a fit over several steps.
int carried_rows(const Study& study, const HedgingPlan& hedging, const kernels::Pool& pool);

}  // namespace lifehedge::host

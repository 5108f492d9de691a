#pragma once

#include "host/plan/policies/policy_market.hpp"
#include "host/plan/policies/program_builder.hpp"

namespace lifehedge::host {

/// What a product's program is written against.
struct ProgramContext {
  const Projection& projection;
  const PolicyMarket& market;
  const kernels::PolicySums& sums;
  int market_bins = 0;

  /// Reads a column of the market's table, in this step or the next.
  Term column(ProgramBuilder& builder, int index, int side = 0) const {
    const int width = size_of(market.columns);
    return builder.load(ProgramBuilder::Kind::read, market_bins + side * width + index, width);
  }
};

}  // namespace lifehedge::host

#pragma once

#include "host/plan/policies/policy_market.hpp"
#include "host/program/builder.hpp"

namespace lifehedge::host {

/// What a product's program is written against.
struct ProgramContext {
  const Projection& projection;
  const PolicyMarket& market;
  const kernels::PolicySums& sums;
  int market_scratch = 0;

  /// Reads a column of one of the market's tables, in this step or the next.
  Term column(ProgramBuilder& builder, int index, int side = 0, int table = 0) const {
    const int width = size_of(market.columns);
    const int date = table * (projection.steps() + 1) + side;
    return builder.load(ProgramBuilder::Kind::read, market_scratch + date * width + index, width);
  }

  /// Adds to one of the step's `kernels::StepSums`.
  void add_to_step(ProgramBuilder& builder, int sum, Term amount) const {
    builder.add_to(sums.of_step(0) + sum, sums.step.width(), amount);
  }

  /// Writes a cell of the policy's description at the start of the step.
  void describe(ProgramBuilder& builder, int cell, Term value) const {
    builder.add_to(sums.of_description(0) + cell, sums.step.description_width(), value);
  }
};

}  // namespace lifehedge::host

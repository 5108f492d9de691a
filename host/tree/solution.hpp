#pragma once

#include "host/tree/hedge.hpp"

namespace lifehedge::host {

/// All that is reported of a tree.
struct TreeSolution {
  struct Part {
    double variance = 0;
    /// Its covariance with the whole. These add up to the whole's variance.
    double covariance = 0;
  };

  SurvivalLaw law;
  TreeClaim contract;
  TreeHedge hedge;
  BenefitSplit split;
  std::array<double, Tree::instruments> prices{};
  std::array<double, 1U << Tree::instruments> residuals{};  ///< By market.
  std::array<Part, ResidualStep::parts> parts;
  std::array<Part, BenefitSplit::parts> benefit_parts;

  double value() const { return contract.if_alive[0]; }
  double cash() const;
};

TreeSolution solve_tree(const Tree& tree);

}  // namespace lifehedge::host

#pragma once

#include <array>

#include "host/tree/survival.hpp"

namespace lifehedge::host {

/// A step of the residual, in the four parts of (27), for a life that enters the period alive.
struct ResidualStep {
  enum : int { asset_correlation, market_correlation, financial, mortality, parts };
  /// Only the last depends on whether the life then survives.
  std::array<double, parts> surviving{};
  double mortality_if_dying = 0;

  double part(int n, bool dies) const {
    return dies && n == mortality ? mortality_if_dying : surviving[n];
  }
  double total(bool dies) const {
    return surviving[0] + surviving[1] + surviving[2] + part(mortality, dies);
  }
};

/// The risk-minimizing strategy in one market, while the life is alive.
struct TreeHedge {
  std::array<ByNode, Tree::instruments> holdings;  ///< For the period after each node.
  std::vector<ResidualStep> steps;
};

/// Theorem 5 for the asset, and Theorem 9 for the two securities. Securities that repeat each other
/// share a holding, where the paper's formula would hold neither.
TreeHedge hedge_on_tree(const Tree& tree, const SurvivalLaw& law, const TreeClaim& claim,
                        unsigned market);

/// The steps of the paper's `M^h`.
ByNode claim_steps(const Tree& tree, const TreeClaim& claim);

/// The tree's own claim, and the pure endowment.
TreeClaim contract_of(const Tree& tree, const SurvivalLaw& law);
TreeClaim endowment_of(const Tree& tree, const SurvivalLaw& law);

/// The split of Theorems 6 and 7, with the asset alone.
struct BenefitSplit {
  /// The benefit on survival; the probability of that; their correlation; and the payments on
  /// death.
  enum : int { financial, mortality, correlation, death, parts };
  std::array<ByNode, parts> holdings;
  std::array<ByNode, parts> steps;  ///< They add up to the residual's financial part.
};

BenefitSplit split_benefit(const Tree& tree, const SurvivalLaw& law, const TreeClaim& contract);

/// The expectation of a sum over the periods that the life enters alive.
double expected_sum(const Tree& tree, const SurvivalLaw& law,
                    const std::function<double(int node, bool dies)>& term);

/// The probability of reaching each node.
ByNode probabilities_of_nodes(const Tree& tree);

}  // namespace lifehedge::host

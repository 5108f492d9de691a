#pragma once

#include <functional>
#include <vector>

#include "host/tree/tree.hpp"

// The objects of Choulli, Daveloose and Vanmaele that the market alone determines. Each is a number
// for each node: a process's value there, or a martingale's step on the way there.

namespace lifehedge::host {

using ByNode = std::vector<double>;

/// The expectation over a node's children.
double expected_after(const Tree& tree, int node, const std::function<double(int child)>& value);

/// Conditional expectations of a number that each leaf has.
ByNode expectations_of(const Tree& tree, const std::function<double(int leaf)>& value);

/// A claim's expected payments, jointly with what happens to the life.
struct TreeClaim {
  ByNode if_dying;  ///< For a death in the period up to the node.
  ByNode if_alive;  ///< For a life that is alive at the node.
};

/// Makes a claim from its payments on a death at each node and on survival at each leaf, each times
/// that event's probability.
TreeClaim claim_from(const Tree& tree, ByNode if_dying,
                     const std::function<double(int leaf)>& if_alive);

struct SurvivalLaw {
  ByNode alive;  ///< G: the probability of outliving the node's time.
  ByNode dying;  ///< The step of the dual optional projection of death.
  ByNode m;
  ByNode phi;      ///< For the period after the node.
  TreeClaim bond;  ///< The longevity bond, which pays the last G whatever happens to the life.

  /// G with a tilde: the probability of entering the period up to the node alive.
  double entering(int node) const { return alive[node] + dying[node]; }
};

/// Refuses a tree that breaks assumption (25).
SurvivalLaw survival_law(const Tree& tree);

/// The steps of the transformed martingale (6), for a life that enters each period alive.
ByNode transformed(const Tree& tree, const SurvivalLaw& law, const ByNode& steps);

/// The slope of each node's next step on the asset's.
ByNode slopes_on_asset(const Tree& tree, const ByNode& steps);

ByNode steps_of(const Tree& tree, const ByNode& process);

ByNode asset_steps(const Tree& tree);

}  // namespace lifehedge::host

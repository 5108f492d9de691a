#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// A market's scenarios, with a time of death that may depend on a scenario's whole path.
struct Tree {
  struct Node {
    std::string id;
    int parent = -1;
    int first_child = 0;
    int end_child = 0;
    int time = 0;
    double probability = 1;  ///< Given its parent.
    double asset = 0;
    std::vector<double>
        death;  ///< For a leaf: the probability of dying in each period, given its path.
    /// All that the claim has paid to a life that dies in the period up to here, and to one that is
    /// alive here at the end.
    double on_death = 0;
    double on_survival = 0;
    Place place;

    bool is_leaf() const { return first_child == end_child; }
  };

  /// Instruments, as bits of a market.
  enum : int { asset, longevity_bond, pure_endowment, instruments };

  std::vector<Node> nodes;  ///< Breadth first.
  unsigned market = 1U << asset;
  std::string hash;
  std::vector<std::string> warnings;

  int depth() const { return nodes.back().time; }
};

constexpr bool trades(unsigned market, int instrument) {
  return (market >> static_cast<unsigned>(instrument) & 1U) != 0;
}

const std::vector<std::string>& tree_instruments();

Tree read_tree(std::string_view bytes, const std::string& file,
               const std::vector<std::string>& overrides);

[[noreturn]] void refuse_node(const Tree::Node& node, std::string_view message);

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

/// The model points of each pool. A pool has one product.
using PolicyPools = std::vector<std::vector<int>>;

/// For each model point: the number of its block, whose policies have paths of their own.
using OwnBlocks = std::vector<int>;

/// Returns each product's policies in the book's order, in pools of up to this many.
PolicyPools pools_for_value(const Study& study, std::size_t most);

/// The same, but the policies of a pool are also in the same segments.
PolicyPools pools_for_derivatives(const Study& study, std::size_t most);

/// Returns a pool for each block, in their order. A block is split by product and segments.
PolicyPools pools_of_blocks(const Study& study, const OwnBlocks& blocks);

/// Returns about this many pools of policies that are alike. A pool's policies are in one state
/// today, and one that an endowment is on has a pool to itself. The largest is halved again and
/// again, in turn by term, by the weight of the first fund, and by age.
PolicyPools pools_for_hedge(const Study& study, int count);

}  // namespace lifehedge::host

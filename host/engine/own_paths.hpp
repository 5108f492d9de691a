#pragma once

#include "host/model/study.hpp"
#include "host/run/run_context.hpp"

// When all policies share their paths, their errors add up. When small blocks of them each have
// paths of their own, the errors diversify, and a large book needs few paths.

namespace lifehedge::host {

/// Returns the block of each model point. Policies that are alike share a block, and the blocks
/// depend on the book alone.
std::vector<int> blocks_of(const Study& study);

/// Returns the context in which to value the study: with own paths if it asks for them, or if it
/// has a target that a pilot on a sample of the book expects them to meet sooner.
RunContext with_paths_chosen(const Study& study, RunContext context);

/// Returns the context for another book, in which each model point is in the block of this one of
/// the context's own book. One that has none, as -1, gets a new block.
RunContext with_blocks_of(RunContext context, const std::vector<int>& points);

}  // namespace lifehedge::host

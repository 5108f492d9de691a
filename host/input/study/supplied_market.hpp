#pragma once

#include "host/input/study/readers.hpp"

// The user's own paths, as a study's whole market or for `replay_under`.

namespace lifehedge::host {

/// Takes the curve and the assets from `market.paths`. A random discount factor becomes the study's
/// last factor.
void read_supplied(const Fields& root, const Fields& market, Files& files, Names& names,
                   Study& study);

/// Refuses what a fixed set of paths cannot give, and takes their number. It also measures their
/// volatilities and correlations, which shape a hedge's basis and the shifts of sensitivities.
void settle_supplied(const Fields& root, Study& study);

/// Reads the columns that name the study's assets, factors and instruments.
std::shared_ptr<const SuppliedPaths> read_replayed_paths(const Value& map, const Study& study,
                                                         Files& files);

}  // namespace lifehedge::host

#pragma once

#include "host/plan/policies/policy_market.hpp"
#include "host/projection/book.hpp"

namespace lifehedge::host {

/// Adds Brownian bridges for those of these variables that can have one, if some policy reads the
/// market within a step.
void add_step_bridges(const Projection& projection, Variables variables, bool hedges,
                      Storage& storage, PolicyMarket& market);

/// Warns if some of these policies read the market at short intervals within steps, where it has
/// no bridge or only a rough one.
void warn_of_coarse_dates(const Projection& projection, const PolicyMarket& market,
                          const Book& sample, Warnings& warnings);

}  // namespace lifehedge::host

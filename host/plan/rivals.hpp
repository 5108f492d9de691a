#pragma once

#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Finds which instruments add nothing to the others, and when, and notes that for each.
void add_hedge_market(Builder& builder);

/// Adds the hedgers that lack one instrument or some knowledge, and the sources of systematic risk.
/// The pools' bases have been chosen.
void add_rivals(Builder& builder);

/// That of a hedger who `holds` only some of the instruments.
Market market_of(const Builder& builder, const std::vector<bool>& holds);

}  // namespace lifehedge::host

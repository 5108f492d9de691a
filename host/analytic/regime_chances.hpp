#pragma once

#include "host/analytic/chances.hpp"

namespace lifehedge::host {

/// A life's state and the regime are one Markov chain, whose forward equations this solves from
/// today's belief. Times a price, the chance of being alive is the filtered expectation in
/// Propositions 6.7 and 7.5 of Ceci, Colaneri and Cretarola.
Chances regime_chances(const Builder& builder, const Book::Cohort& cohort, const Scope& scope,
                       const Timeline& timeline);

}  // namespace lifehedge::host

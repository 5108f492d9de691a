#pragma once

#include "host/analytic/probabilities.hpp"

namespace lifehedge::host {

/// A life's state and the regime are one Markov chain, whose forward equations this solves from
/// today's belief. Times a price, the probability of being alive is the filtered expectation in
/// Propositions 6.7 and 7.5 of Ceci, Colaneri and Cretarola.
Probabilities regime_probabilities(const Projection& projection, const Book::Cohort& cohort,
                                   const Scope& scope, const Timeline& timeline);

}  // namespace lifehedge::host

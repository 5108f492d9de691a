#pragma once

#include "host/math/low_rank.hpp"
#include "host/plan/market/dynamics.hpp"
#include "host/projection/affine.hpp"

namespace lifehedge::host {

/// Drops the terms that are linear combinations of the others, over the factors' range at a date.
/// Returns a row for each of the former terms, with its combination of those that are kept.
///
/// Survival probabilities to neighbouring dates are so alike that about ten span a whole lifetime.
RowMatrix thin(AffineTerms& terms, const Projection& projection, const Dynamics& dynamics,
               const std::vector<int>& factors, int date, int first_new_term);

}  // namespace lifehedge::host

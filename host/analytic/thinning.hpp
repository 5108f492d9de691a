#pragma once

#include "host/analytic/low_rank.hpp"
#include "host/plan/affine.hpp"
#include "host/plan/dynamics.hpp"

namespace lifehedge::host {

/// Keeps only as many terms as it takes to combine them all, wherever the factors go at a date.
/// Returns a row for each of the former terms, with its combination of those that are kept.
///
/// Survival probabilities to neighbouring dates are so alike that about ten span a whole lifetime.
RowMatrix thin(AffineTerms& terms, const Builder& builder, const Dynamics& dynamics,
               const std::vector<int>& factors, int date, int first_new_term);

}  // namespace lifehedge::host

#pragma once

#include "host/base/warnings.hpp"
#include "host/projection/book.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// Warns of a curve or a table that is too short, of a table that may be read on the wrong age
/// basis, of payments that some model points never receive, and of
/// conditions whose switching times cannot all be found.
void warn_of_gaps(const Projection& projection, const Book& book, Warnings& warnings);

/// Warns if a cohort's `term: life` ends with `survivors` of each life left.
void warn_if_outlived(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                      double survivors, Warnings& warnings);

/// Warns of the intensities that were negative though nothing in them is random.
void warn_of_floored(const std::vector<const Formula*>& floored, Warnings& warnings);

/// For a book that is run policy by policy: warns of a `term: life` that no table ends.
void warn_of_policies(const Projection& projection, const Book& book, Warnings& warnings);

}  // namespace lifehedge::host

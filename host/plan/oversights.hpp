#pragma once

#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"

namespace lifehedge::host {

/// Warns of a curve that is too short, and of payments that some never receive.
void warn_of_oversights(Builder& builder, const Book& book);

/// Warns if a cohort's `term: life` ends with `survivors` of each life left.
void warn_if_outlived(Builder& builder, const Book& book, const Book::Cohort& cohort,
                      double survivors);

}  // namespace lifehedge::host

#pragma once

#include "host/projection/book.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// Refuses an intensity that is negative, and is never positive, on every path throughout a model
/// point's term or an index's life. One that only dips below zero is floored there instead.
void refuse_negative_intensities(const Projection& projection, const Book& book);

}  // namespace lifehedge::host

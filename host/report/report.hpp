#pragma once

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// The text of `report.html`. Its size does not grow with the book.
std::string report_of(const Result& result);

}  // namespace lifehedge::host

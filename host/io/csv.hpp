#pragma once

#include <string>
#include <string_view>

#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Splits decoded text into rows. Cells may be divided by commas, semicolons, tabs or bars, or
/// aligned by spaces as in the Human Mortality Database. The header is not yet found.
Sheet split_rows(std::string_view text, const std::string& file);

}  // namespace lifehedge::host

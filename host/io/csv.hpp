#pragma once

#include <span>
#include <string>
#include <string_view>

#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Splits decoded text into rows. Cells may be divided by commas, semicolons, tabs or bars, or
/// aligned by spaces as in the Human Mortality Database. The header is not yet found.
Sheet split_rows(std::string_view text, const std::string& file);

/// Splits a later part of the text that `top` began. It leaves out the cells of each column for
/// which `skipped` is not 0.
std::vector<SheetRow> split_more_rows(std::string_view text, const Sheet& top, int first_line,
                                      std::span<const char> skipped);

}  // namespace lifehedge::host

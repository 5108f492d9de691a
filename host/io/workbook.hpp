#pragma once

#include "host/io/document.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// The rows of one sheet of an xlsx file, as `split_rows` gives those of a text. The map's key
/// `sheet` chooses the sheet, and is needed if several that are visible have cells. A formula gives
/// its saved value.
Sheet read_workbook(std::string_view bytes, const std::string& file, const Value* map);

}  // namespace lifehedge::host

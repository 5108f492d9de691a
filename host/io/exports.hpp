#pragma once

#include "host/io/sheet.hpp"

// Two conventions of other systems' exports, which hold for whatever the file contains.

namespace lifehedge::host {

/// If the header is marked `!` and the records `*`, as in Prophet's files, keeps only those rows.
/// Warns if `NUMLINES` counts other than their number, unless the sheet is only a file's beginning.
void keep_marked_rows(Sheet& sheet, bool is_whole);

/// If every row's first cell is several codes joined by commas, as in SDMX's bulk files, gives each
/// a column. The figures of such a file may have flags after them, which are dropped.
void split_joined_codes(Sheet& sheet);

}  // namespace lifehedge::host

#pragma once

#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Returns the position of the header among a sheet's rows: the first that fills more than half as
/// many cells as a typical row does. Refuses an empty sheet.
std::size_t header_row(const Sheet& sheet);

/// Finds the header of a sheet that holds one list of records, and drops the titles above it and
/// the notes below. Rows of another width are refused together, or with `keeps_faults` are only
/// marked.
Sheet with_header(Sheet rows, bool keeps_faults = false);

/// Does that for the rows of a sheet that has its header already.
void check_records(Sheet& sheet, bool keeps_faults = false);

/// Returns an error message if a row of a text file is not as wide as its header.
std::string width_fault(const Sheet& sheet, const SheetRow& row, std::size_t width);

/// Returns the text of a row's cells, divided by spaces.
std::string joined(const SheetRow& row);

}  // namespace lifehedge::host

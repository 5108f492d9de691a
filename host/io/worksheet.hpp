#pragma once

#include <pugixml.hpp>
#include <string>
#include <vector>

#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// The parts of a workbook that its sheets' cells refer to.
struct WorkbookTables {
  std::vector<std::string> strings;
  std::vector<SheetCell::Kind> formats;  ///< What a number is, under each style.
  /// The workbook asks to be recalculated when it is opened, so its saved values may be stale.
  bool asks_for_calculation = false;
};

/// Returns the text of a string item, which is plain or runs of formatted text.
std::string string_in(pugi::xml_node item);

/// Adds the filled cells of a worksheet to a sheet that has its file and name.
void read_worksheet(pugi::xml_node worksheet, const WorkbookTables& tables, Sheet& sheet);

}  // namespace lifehedge::host

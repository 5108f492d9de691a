#pragma once

#include <functional>

#include "host/io/files.hpp"

namespace lifehedge::host {

/// Reads a file that may be too long to hold, a part at a time.
struct SheetParts {
  /// Given the first part, with its header, returns the columns that are wanted; later parts may
  /// lack the others' cells. Without it the file has no header, and all are kept.
  std::function<std::vector<std::size_t>(const Sheet&)> choose;
  std::function<void(const Sheet&)> receive;

  /// Opens the file as `Files::sheet` does, and applies `where`. A workbook, or text whose line
  /// ends are not single bytes, is held whole.
  void read(const Value& name, const Value& map, Files& files) const;
};

}  // namespace lifehedge::host

#pragma once

#include <set>
#include <string>
#include <vector>

#include "host/io/document.hpp"
#include "host/io/sheet.hpp"

// The keys that can stand beside the name of any data file.

namespace lifehedge::host {

/// These keys, and those of any file.
std::vector<std::string> file_keys(std::vector<std::string> keys);

/// Reads the key `period`, and returns how many of it make a year.
int read_period(const Value& period);

/// Returns a warning for each key beside a file's name that its reader did not use. It looks at all
/// the maps within `value`.
std::vector<std::string> warn_of_unused_keys(const Value& value);

/// Returns the end of a refusal: the file's whole line, with this key added or replaced.
std::string line_with(const Value* map, std::string_view key, std::string_view text);

/// Returns the first of a sheet's top rows that has a cell of this name, or its header if that has
/// been found; and the cell's column. Refuses a name that none has.
std::pair<const SheetRow*, std::size_t> find_header(const Sheet& sheet, const std::string& name,
                                                    const Place& place);

/// Gives the column that `header` names another name. Any column that had that name loses it.
void rename_column(Sheet& sheet, const Value& header, const std::string& name);

/// Does so for each entry of the map's `columns`.
void rename_columns(Sheet& sheet, const Value* map);

/// Keeps the rows that one entry of `where` asks for. A cell must equal its value, or one of a list
/// of them, as a number or in any letter case. In a value, `*` stands for any text.
class RowFilter {
 public:
  RowFilter(const Value& entry, std::size_t column);

  /// Filters the rows below this line. A row that does not fit its header is kept, to be reported.
  void apply(Sheet& sheet, int header_line);
  /// Refuses a value that no row has had.
  void check() const;
  std::size_t column() const { return column_; }

 private:
  bool keeps(const std::string& cell);

  const Value* entry_;
  std::size_t column_;
  std::vector<bool> is_found_;
  std::set<std::string> seen_;  ///< The first few texts, for a message.
};

/// Applies the map's `where` to a whole sheet.
void keep_rows(Sheet& sheet, const Value* map);

}  // namespace lifehedge::host

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/io/document.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// How to recognise the column that labels a table's rows, such as its ages or its maturities.
struct RowLabels {
  /// Returns 0 for a header that is not such a column's, and more the surer that it is.
  std::function<int(const std::string&)> rank_header;
  std::function<bool(const SheetCell&)> is_label;
  std::string expected;  ///< For a message, as in "an age".
};

/// One of the tables of a sheet. They may stand side by side, or one under another.
struct Block {
  /// Its own columns and rows. Under a header of several rows, a name joins the parts. Its title is
  /// all the text above it, but for that of other tables.
  Sheet sheet;
  std::vector<std::vector<std::string>> name_parts;  ///< For each column, from the top down.
  std::string own_title;                             ///< The last line of the title.
  std::size_t labels = 0;                            ///< The column that labels the rows.
  bool labels_are_named = false;  ///< If not, it is the first column for want of another.
  /// Rows with figures between the header and the first label, such as a curve's parameters.
  std::vector<SheetRow> preamble;
  std::string notes{};  ///< The text under the sheet's last table.

  /// Returns the columns that have this name, or else a part with this name, or else these words.
  std::vector<std::size_t> columns_named(const std::string& name) const;
  /// Returns the one such column, and refuses none or several.
  std::size_t column_named(const Value& name) const;
};

/// Finds the tables among a sheet's rows, with their titles and headers, and the notes.
std::vector<Block> find_blocks(const Sheet& sheet, const RowLabels& labels);

/// Returns the table that the map's key `table` chooses: by its number from 1, or by words that
/// only its title has. The longer titles are tried if the others decide nothing.
std::size_t chosen_title(const std::vector<std::string>& titles,
                         const std::vector<std::string>& longer_titles, const Value& map,
                         const Place& file_key);

/// Returns the table that `table` chooses. That key may also choose among the columns of one table,
/// by the upper row of its header.
Block chosen_block(std::vector<Block> blocks, const Value& map, const Place& file_key);

}  // namespace lifehedge::host

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/place.hpp"
#include "lifehedge/data_frame.hpp"

namespace lifehedge::host {

struct SheetCell {
  /// All of a text file's cells are text. A workbook says what each of its cells is.
  enum class Kind : std::uint8_t { text, number, percentage, date, uncalculated_formula };

  std::string text;  ///< Trimmed. A workbook's number is as it is stored, with a decimal point.
  std::uint32_t column = 0;
  std::uint16_t more_columns = 0;  ///< The columns to its right that it is merged with.
  Kind kind = Kind::text;
};

/// Holds only the cells that are filled, so that memory does not depend on where they stand.
struct SheetRow {
  int line = 0;
  std::vector<SheetCell> cells;  ///< By ascending column.
  std::size_t width = 0;         ///< The number of cells in a text file's row, empty ones too.
  std::string fault{};           ///< An error message, if the row does not fit its header.

  /// Returns the cell that covers this column, or an empty one.
  const SheetCell& cell(std::size_t column) const;
  const std::string& operator[](std::size_t column) const { return cell(column).text; }
  /// Returns the column after the last filled one.
  std::size_t end() const { return cells.empty() ? 0 : cells.back().column + 1; }
};

/// The rows of a text file or of a worksheet, without the empty ones. Once its header is found,
/// `rows` holds only those below it.
struct Sheet {
  std::string file;
  std::string name{};  ///< Of a worksheet.
  char delimiter = ',';
  /// For a workbook, whose dates are numbers: the day that 0 stands for, counted from 1970.
  std::optional<int> day_zero{};
  std::shared_ptr<const DataFrame> frame{};  ///< The frame that it shows, if any.
  std::string title{};                       ///< The text above the header.
  SheetRow header{};
  std::vector<std::string> names{};  ///< The header of each column.
  std::vector<SheetRow> rows{};
  std::vector<std::string> warnings{};

  /// Finds a column by its header. Ignores letter case, and takes a space or a hyphen for an
  /// underscore; failing that, it ignores all punctuation. Refuses a name that two columns have.
  std::optional<std::size_t> find(std::string_view wanted) const;
  /// The first of these names that a column has.
  std::optional<std::size_t> find_any(const std::vector<std::string_view>& wanted) const;
  /// Finds a column, and refuses a missing one at the place that asked for it.
  std::size_t require(std::string_view wanted, const Place& named_at) const;
  Place place(const SheetRow& row) const;
  Place place(const SheetRow& row, std::size_t column) const;
  /// Returns a cell's text. Refuses a formula that was never calculated.
  const std::string& text(const SheetRow& row, std::size_t column) const;
  /// Returns the file and the line of the header, for a message.
  std::string header_place() const;

  /// Says where the header and the rows were found.
  std::string extent() const;
};

/// Refuses with the first faults, and the number of the rest.
[[noreturn]] void refuse_all(const std::vector<std::string>& faults);

/// The form in which headers are compared.
std::string normalised(std::string_view header);

}  // namespace lifehedge::host

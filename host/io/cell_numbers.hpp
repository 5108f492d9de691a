#pragma once

#include <optional>

#include "host/io/document.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Reads a sheet's cells as numbers, however a spreadsheet formatted them: with a decimal point or
/// comma, thousands separators, a percent or per mille sign, or brackets for a minus.
class CellNumbers {
 public:
  /// `decimal` is the study's key for the decimal mark. Without it, the cells that can be read only
  /// one way settle the mark for their column, and a cell that is still in doubt is refused.
  CellNumbers(const Sheet& sheet, const Value* decimal);

  double operator()(const SheetRow& row, std::size_t column) const;
  /// Returns nothing for a cell that is no number. It is for figures that only bear others out.
  std::optional<double> find(const SheetRow& row, std::size_t column) const;
  /// Reads a year or an age. The last age of a table may be open, as in `110+`.
  int whole(const SheetRow& row, std::size_t column) const;

 private:
  const Sheet& sheet_;
  std::vector<char> marks_;  ///< The decimal mark of each column; 0 if it is not known.
};

/// Returns whether a cell is empty, or holds a usual mark for a missing figure.
bool is_missing(std::string_view cell);

/// Returns whether a cell is a number with either decimal mark, or a formula that may give one.
bool is_figure(const SheetCell& cell);

/// Returns whether a cell is written or formatted as a share, as in `3%`. A unit in its header must
/// then not be applied to it again.
bool has_own_unit(const SheetCell& cell);

/// The cell's value if `mark` is the decimal mark.
std::optional<double> read_cell(std::string_view cell, char mark);

}  // namespace lifehedge::host

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

struct SheetRow {
  int line = 0;
  std::vector<std::string> cells;  ///< Trimmed; as many as there are headers.
  std::string fault{};             ///< An error message, if the row had another number of cells.
};

/// A table of text, without its title and its empty rows.
struct Sheet {
  std::string file;
  char delimiter = ',';
  std::string title;  ///< The rows above the header.
  /// For a workbook, whose dates are numbers: the day that 0 stands for, counted from 1970.
  std::optional<int> day_zero;
  SheetRow header;
  std::vector<SheetRow> rows;

  /// Finds a column by its header. Ignores letter case, and takes a space or a hyphen for an
  /// underscore. Refuses a name that two columns have.
  std::optional<std::size_t> find(std::string_view name) const;
  /// The first of these names that a column has.
  std::optional<std::size_t> find_any(const std::vector<std::string_view>& names) const;
  /// Finds a column, and refuses a missing one at the place that asked for it.
  std::size_t require(std::string_view name, const Place& named_at) const;
  Place place(const SheetRow& row, std::size_t column) const;
};

/// Splits decoded text into rows. Cells may be divided by commas, semicolons, tabs or bars, or
/// aligned by spaces as in the Human Mortality Database. Empty rows are dropped, and the header is
/// not yet found.
Sheet split_rows(std::string_view text, const std::string& file);

/// Finds the header among such rows. Rows of another width are refused together, or with
/// `keeps_faults` are only marked.
Sheet with_header(Sheet rows, bool keeps_faults = false);

inline Sheet parse_csv(std::string_view text, const std::string& file) {
  return with_header(split_rows(text, file));
}

/// Refuses with the first faults, and the number of the rest.
[[noreturn]] void refuse_all(const std::vector<std::string>& faults);

/// The form in which headers are compared.
std::string normalised(std::string_view header);

}  // namespace lifehedge::host

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/place.hpp"

namespace lifehedge::host {

struct SheetRow {
  int line = 0;
  std::vector<std::string> cells;  ///< Trimmed; as many as there are headers.
  std::string fault{};             ///< If the row did not have that many: a whole message.
};

/// A table of text, without its title and its empty rows.
struct Sheet {
  std::string file;
  char delimiter = ',';
  std::string title;            ///< The rows above the header.
  std::optional<int> day_zero;  ///< For a workbook, whose dates are numbers: in days from 1970.
  SheetRow header;
  std::vector<SheetRow> rows;

  /// Ignores letter case, and takes a space or a hyphen for an underscore. Refuses a name that two
  /// columns have.
  std::optional<std::size_t> find(std::string_view name) const;
  /// The first of these names that a column has.
  std::optional<std::size_t> find_any(const std::vector<std::string_view>& names) const;
  /// The same, but refuses a missing column at the place that asked for it.
  std::size_t require(std::string_view name, const Place& named_at) const;
  Place place(const SheetRow& row, std::size_t column) const;
};

/// The rows of decoded text that commas, semicolons, tabs or bars divide, or that spaces align as
/// the Human Mortality Database's do. They are not empty, and there is no header yet.
Sheet split_rows(std::string_view text, const std::string& file);

/// Finds the header among such rows. Those of another width are refused together, or else marked.
Sheet with_header(Sheet rows, bool keeps_faults = false);

inline Sheet parse_csv(std::string_view text, const std::string& file) {
  return with_header(split_rows(text, file));
}

/// Refuses with the first faults, and the number of the rest.
[[noreturn]] void refuse_all(const std::vector<std::string>& faults);

/// The form in which headers are compared.
std::string normalised(std::string_view header);

}  // namespace lifehedge::host

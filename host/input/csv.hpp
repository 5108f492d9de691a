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
};

/// A table of text, without its title and its empty rows.
struct Sheet {
  std::string file;
  char delimiter = ',';
  std::string title;  ///< The rows above the header.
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

/// Reads decoded text that commas, semicolons, tabs or bars divide, or that spaces align as the
/// Human Mortality Database's do.
Sheet parse_csv(std::string_view text, const std::string& file);

/// The form in which headers are compared.
std::string normalised(std::string_view header);

}  // namespace lifehedge::host

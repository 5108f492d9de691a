#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "host/io/cell_numbers.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// A cell that rows are looked up by.
struct KeyCell {
  std::string text;
  std::optional<double> number;
};

/// Finds the row of a joined file by some of its columns. Numbers match by value, so that 10 finds
/// 10.0. Letter case and leading zeros decide only between rows that are otherwise alike.
class RowIndex {
 public:
  RowIndex(const Sheet& sheet, const CellNumbers& numbers, std::vector<std::size_t> columns);

  /// Refuses at this place unless exactly one row matches.
  const SheetRow& find(const std::vector<KeyCell>& key, const Place& place) const;

 private:
  std::string describe(const std::vector<KeyCell>& key) const;

  const Sheet& sheet_;
  std::vector<std::size_t> columns_;
  std::unordered_map<std::string, std::vector<const SheetRow*>> rows_;
};

}  // namespace lifehedge::host

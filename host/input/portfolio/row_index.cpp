#include "host/input/portfolio/row_index.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

/// Twelve digits hide the rounding of a computed key. A longer whole number is a code, which a
/// double may not hold.
std::string index_key(const std::vector<KeyCell>& key) {
  std::string text;
  for (const auto& [cell, number] : key) {
    if (!number || std::abs(*number) >= 1e15) {
      text += normalised(cell);
    } else {
      text += std::abs(*number) < 1e9 ? fmt::format("{:.12g}", *number + 0.0)
                                      : fmt::format("{:.17g}", *number);
    }
    text += '\0';
  }
  return text;
}

bool is_padded(const std::string& text) {
  return text.size() > 1 && text[0] == '0' && text[1] != '.' && text[1] != ',';
}

}  // namespace

RowIndex::RowIndex(const Sheet& sheet, const CellNumbers& numbers, std::vector<std::size_t> columns)
    : sheet_(sheet), columns_(std::move(columns)) {
  for (const SheetRow& row : sheet.rows) {
    std::vector<KeyCell> key;
    key.reserve(columns_.size());
    for (const std::size_t column : columns_)
      key.push_back({sheet.text(row, column), numbers.find(row, column)});
    rows_[index_key(key)].push_back(&row);
  }
}

const SheetRow& RowIndex::find(const std::vector<KeyCell>& key, const Place& place) const {
  const auto found = rows_.find(index_key(key));
  if (found == rows_.end())
    refuse(place, fmt::format("no row of {} has {}", printable(sheet_.file), describe(key)));
  const std::vector<const SheetRow*>& rows = found->second;
  if (rows.size() == 1) return *rows[0];
  const auto is_spelt_alike = [&](const SheetRow* row) {
    for (std::size_t n = 0; n < key.size(); ++n) {
      const std::string& own = (*row)[columns_[n]];
      if (own != key[n].text && (!key[n].number || is_padded(own) || is_padded(key[n].text)))
        return false;
    }
    return true;
  };
  if (std::ranges::count_if(rows, is_spelt_alike) != 1) {
    refuse(place,
           fmt::format("lines {} and {} of {} both have {}; keep one, or add a column to 'by'",
                       rows[0]->line, rows[1]->line, printable(sheet_.file), describe(key)));
  }
  return **std::ranges::find_if(rows, is_spelt_alike);
}

std::string RowIndex::describe(const std::vector<KeyCell>& key) const {
  std::string text;
  for (std::size_t n = 0; n < key.size(); ++n)
    text += fmt::format("{}{} {}", n > 0 ? " and " : "", printable(sheet_.names[columns_[n]]),
                        in_quotes(key[n].text));
  return text;
}

}  // namespace lifehedge::host

#include "host/input/curves/curve_figures.hpp"

#include <algorithm>

#include "host/input/curves/curve_layouts.hpp"
#include "host/input/curves/maturities.hpp"
#include "host/io/header.hpp"

namespace lifehedge::host {
namespace {

/// Returns the cells of a header that are maturities. `column` may give the letters that they begin
/// with, as `SVENY` does for `SVENY01`, and these are taken off.
SheetRow maturities_in(const SheetRow& header, const Value* prefix) {
  SheetRow plain{header.line, {}};
  SheetRow prefixed{header.line, {}};
  const std::string start = prefix != nullptr ? text_of(*prefix) : "";
  for (SheetCell cell : header.cells) {
    cell.more_columns = 0;
    if (is_maturity(cell)) plain.cells.push_back(cell);
    if (start.empty() || !cell.text.starts_with(start)) continue;
    cell.text.erase(0, cell.text.find_first_not_of("_- ", start.size()));
    if (is_maturity(cell)) prefixed.cells.push_back(cell);
  }
  if (prefixed.cells.size() > 1) return prefixed;
  if (plain.cells.size() < 2 || 2 * plain.cells.size() <= header.cells.size()) plain.cells.clear();
  return plain;
}

}  // namespace

CurveFigures read_curve_figures(const Fields& keys, Files& files) {
  Sheet sheet = files.open(keys["curve"], &keys.map(), false).second;
  const std::size_t position = header_row(sheet);
  const SheetRow& header = sheet.rows[position];
  const SheetRow maturities = maturities_in(header, keys.find("column"));
  // Numbered columns may be curves too, but then each row begins with a maturity.
  const auto begins_with_maturity = [](const SheetRow& row) {
    return is_maturity(row.cells[0]) && std::ranges::none_of(row.cells, is_curve_date);
  };
  const bool has_only_tenors = std::ranges::all_of(
      header.cells, [](const SheetCell& cell) { return years_of_tenor(cell.text).has_value(); });
  if (maturities.cells.empty() || keys.find("maturity") != nullptr ||
      (!has_only_tenors &&
       std::any_of(sheet.rows.begin() + static_cast<std::ptrdiff_t>(position) + 1, sheet.rows.end(),
                   begins_with_maturity)))
    return read_downwards(sheet, keys, files);
  return read_across(std::move(sheet), maturities, keys, files);
}

}  // namespace lifehedge::host

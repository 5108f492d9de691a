#include "host/input/curves/curve_figures.hpp"

#include <algorithm>

#include "host/input/curves/curve_layouts.hpp"
#include "host/input/curves/maturities.hpp"
#include "host/io/header.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Returns the cells of a header that are maturities. `column` may give the letters that they begin
/// with, as `SVENY` does for `SVENY01`, and these are taken off.
HeaderMaturities maturities_in(const SheetRow& header, const Value* prefix) {
  HeaderMaturities plain{{header.line, {}}};
  HeaderMaturities prefixed{{header.line, {}}, prefix != nullptr ? prefix->text : "", true};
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

/// Returns the maturities that a header's cells describe in words. Where it describes several kinds
/// of series, `column` chooses one by its words.
HeaderMaturities described_maturities(const SheetRow& header, const Fields& keys) {
  std::vector<HeaderMaturities> kinds;
  std::vector<std::string> names;
  for (const SheetCell& cell : header.cells) {
    const std::optional<DescribedTenor> found = tenor_within(cell.text);
    if (!found) continue;
    const auto kind =
        static_cast<std::size_t>(std::ranges::find(names, found->words) - names.begin());
    if (kind == names.size())
      kinds.push_back({{header.line, {}}, names.emplace_back(found->words)});
    kinds[kind].cells.push_back({found->tenor, cell.column});
  }
  if (std::ranges::none_of(kinds, [](const SheetRow& kind) { return kind.cells.size() > 1; }))
    return {};
  const Value* name = keys.find("column");
  const std::vector<std::size_t> chosen = matching(name != nullptr ? text_of(*name) : "", names);
  if (chosen.size() == 1) kinds[chosen[0]].are_chosen = true;
  if (chosen.size() == 1 || kinds.size() == 1) return kinds[chosen.empty() ? 0 : chosen[0]];
  refuse(keys["curve"].place,
         "the header describes several kinds of series; choose one with 'column' and its words; " +
             suggestion("", names) + line_with(&keys.map(), "column", names[0]));
}

}  // namespace

CurveFigures read_curve_figures(const Fields& keys, Files& files) {
  Sheet sheet = files.open(keys["curve"], &keys.map(), false).second;
  rename_columns(sheet, &keys.map());
  keep_rows(sheet, &keys.map());
  const std::size_t position = header_row(sheet);
  const SheetRow& header = sheet.rows[position];
  // Numbered columns may be curves too, but then each row begins with a maturity.
  const auto begins_with_maturity = [](const SheetRow& row) {
    return is_maturity(row.cells[0]) && std::ranges::none_of(row.cells, is_curve_date);
  };
  const bool has_only_tenors = std::ranges::all_of(
      header.cells, [](const SheetCell& cell) { return years_of_tenor(cell.text).has_value(); });
  if (keys.find("maturity") != nullptr ||
      (!has_only_tenors &&
       std::any_of(sheet.rows.begin() + static_cast<std::ptrdiff_t>(position) + 1, sheet.rows.end(),
                   begins_with_maturity)))
    return read_downwards(std::move(sheet), keys, files);
  HeaderMaturities maturities = maturities_in(header, keys.find("column"));
  if (maturities.cells.empty()) maturities = described_maturities(header, keys);
  if (maturities.cells.empty()) return read_downwards(std::move(sheet), keys, files);
  return read_across(std::move(sheet), maturities, keys, files);
}

}  // namespace lifehedge::host

#include <fmt/core.h>

#include <algorithm>

#include "host/input/curves/curve_layouts.hpp"
#include "host/input/curves/maturities.hpp"
#include "host/io/blocks.hpp"
#include "host/io/header.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

std::optional<std::size_t> date_column(const Block& block) {
  for (std::size_t c = 0; c < block.sheet.names.size(); ++c) {
    const auto is_dated = [&](const SheetRow& row) { return is_curve_date(row.cell(c)); };
    // The date on which each point matures is not the curve's.
    if (c != block.labels && std::ranges::all_of(block.sheet.rows, is_dated) &&
        !Words(block.sheet.names[c]).has_any({"maturity", "end", "payment", "pillar"}))
      return c;
  }
  return std::nullopt;
}

/// Returns the column that the study names, or that has its date for a header, or the only one.
std::size_t figure_column(const Block& block, std::optional<std::size_t> dates,
                          const Fields& keys) {
  if (const Value* name = keys.find("column")) return block.column_named(*name);
  const Sheet& sheet = block.sheet;
  std::vector<std::size_t> columns;
  std::vector<std::string> names;
  for (std::size_t c = 0; c < sheet.names.size(); ++c) {
    const auto is_words = [&](const SheetRow& row) { return !is_figure(row.cell(c)); };
    if (c == block.labels || c == dates || sheet.names[c].empty() ||
        (sheet.names.size() > 2 && std::ranges::all_of(sheet.rows, is_words)))
      continue;
    columns.push_back(c);
    names.push_back(sheet.names[c]);
  }
  if (keys.find("date") != nullptr && !dates) {
    Sheet headers{sheet.file, sheet.name, sheet.delimiter, sheet.day_zero, sheet.frame};
    for (const std::size_t c : columns) {
      if (is_curve_date(sheet.header.cell(c)))
        headers.rows.push_back({sheet.header.line, {{sheet.header[c]}}, c});
    }
    if (!headers.rows.empty()) {
      keep_date(headers, 0, keys);
      if (headers.rows.size() == 1) return headers.rows[0].width;
    }
  }
  if (columns.size() != 1) {
    refuse(keys["curve"].place,
           fmt::format("add 'column' to say which holds the rates; {}{}", suggestion("", names),
                       names.empty() ? "" : line_with(&keys.map(), "column", names[0])));
  }
  return columns[0];
}

/// If the column that the study names has codes such as `SR_10Y`, leaves only their maturities in
/// it. Returns their other words, and the other text of the first such row.
std::string take_codes(Sheet& sheet, const Fields& keys) {
  const Value* named = keys.find("maturity");
  const Value* columns = keys.find("columns");
  if (named == nullptr && (columns == nullptr || columns->find("maturity") == nullptr)) return "";
  const std::string name = named != nullptr ? text_of(*named) : "maturity";
  const auto is_named = [&](const SheetCell& cell) {
    return normalised(cell.text) == normalised(name);
  };
  const auto header = std::ranges::find_if(
      sheet.rows, [&](const SheetRow& row) { return std::ranges::any_of(row.cells, is_named); });
  if (header == sheet.rows.end()) return "";
  const std::size_t column = std::ranges::find_if(header->cells, is_named)->column;
  std::string words;
  std::string about;
  for (SheetRow& row : std::span(header + 1, sheet.rows.end())) {
    const auto cell = std::ranges::find(row.cells, column, &SheetCell::column);
    if (cell == row.cells.end() || row.cells.size() < 2 || is_maturity(*cell)) continue;
    const std::optional<DescribedTenor> found = tenor_within(cell->text);
    if (!found && about.empty()) continue;
    if (!found || (!about.empty() && found->words != words))
      refuse(sheet.place(row),
             in_quotes(cell->text) +
                 " is not of the same series as the rows above; choose one with 'where'" +
                 (keys.find("where") != nullptr
                      ? ""
                      : line_with(
                            &keys.map(), "where",
                            fmt::format("{{{}: {}*}}", name, words.substr(0, words.find(' '))))));
    if (about.empty()) about = (words = found->words) + " ; " + joined(row);
    cell->text = found->tenor;
  }
  return about;
}

Block block_of_maturities(const Sheet& sheet, const Fields& keys) {
  const Value* named = keys.find("maturity");
  const auto rank = [&](const std::string& header) {
    return named != nullptr ? static_cast<int>(normalised(header) == normalised(text_of(*named)))
                            : rank_as_maturities(header);
  };
  Block block = chosen_block(find_blocks(sheet, {rank, is_maturity, "a maturity"}), keys.map(),
                             keys["curve"].place);
  if (named != nullptr && !block.labels_are_named) block.labels = block.column_named(*named);
  if (is_maturity(block.sheet.header.cell(block.labels))) {
    // Headers that are formulas without results are the likelier cause, and `text` refuses them.
    for (const SheetRow& row : sheet.rows) {
      for (const SheetCell& cell : row.cells) sheet.text(row, cell.column);
    }
    refuse(sheet.place(block.sheet.header),
           "the first row holds numbers; add a header row, such as maturity,rate");
  }
  return block;
}

/// EIOPA gives the parameters of its extrapolation above the rates. Any other such row may be a
/// maturity that was not understood.
void warn_of_preamble(const Block& block, Files& files) {
  for (const SheetRow& row : block.preamble) {
    const std::string& label = row[block.labels];
    if (Words(label).is_any({"coupon freq", "llp", "convergence", "ufr", "alpha", "cra", "va"}))
      continue;
    files.warn(block.sheet.place(row),
               in_quotes(label) + " is no maturity, so this row is not read");
  }
}

}  // namespace

CurveFigures read_downwards(Sheet whole, const Fields& keys, Files& files) {
  const std::string codes = take_codes(whole, keys);
  Block block = block_of_maturities(whole, keys);
  Sheet& sheet = block.sheet;
  const CellNumbers number(sheet, keys.find("decimal"));
  const auto is_rate = [&](const SheetRow& row) {
    return number.find(row, block.labels).value_or(1) < 1;
  };
  if (!block.labels_are_named && keys.find("maturity") == nullptr &&
      std::ranges::all_of(sheet.rows, is_rate)) {
    refuse(sheet.place(sheet.header, block.labels),
           "these look like rates, not maturities; add 'maturity: COLUMN' beside the file's name");
  }
  std::optional<std::size_t> dates = date_column(block);
  const std::size_t column = figure_column(block, dates, keys);
  // If every row has another date, they are not the dates of curves.
  const auto shares_date = [&](const SheetRow& a, const SheetRow& b) {
    return a[dates.value_or(0)] == b[dates.value_or(0)];
  };
  if (const Value* date = keys.find("date");
      dates && (date != nullptr ||
                std::ranges::adjacent_find(sheet.rows, shares_date) != sheet.rows.end())) {
    keep_date(sheet, *dates, keys);
  } else if (date != nullptr && !is_curve_date(sheet.header.cell(column))) {
    refuse(date->place, "the file has no column or header of dates; remove this key");
  } else if (date != nullptr && keys.find("column") != nullptr) {
    refuse(date->place, "'column' has chosen the curve already; remove one of the two keys");
  }
  CurveFigures curve{sheet.names[column], sheet.title + " " + sheet.name,
                     "column " + in_quotes(sheet.names[column]), sheet.place(sheet.header)};
  curve.title += " ; " + codes;
  if (!codes.empty()) curve.name += " " + codes.substr(0, codes.find(" ; "));
  if (column == block.labels) {
    refuse(curve.header,
           "one column cannot hold both maturities and rates; add 'maturity: COLUMN' beside the "
           "file's name");
  }
  warn_of_preamble(block, files);
  // One curve of several may end sooner than the rest, or begin later.
  const auto lacks = [&](const SheetRow& row) { return is_missing(sheet.text(row, column)); };
  while (sheet.rows.size() > 1 && lacks(sheet.rows.back())) sheet.rows.pop_back();
  if (lacks(sheet.rows[0])) files.warn(sheet.place(sheet.rows[0], column), maturity_left_out);
  sheet.rows.erase(sheet.rows.begin(),
                   std::find_if_not(sheet.rows.begin(), sheet.rows.end() - 1, lacks));
  files.describe(sheet.extent());
  FigureReader reader(keys, files, sheet.names[block.labels], sheet.title + block.notes);
  curve.notes = block.notes;
  for (const SheetRow& row : sheet.rows) {
    FigureReader::add(
        reader.years(number, row, block.labels), sheet.place(row, block.labels),
        {number(row, column), has_own_unit(row.cell(column)), sheet.place(row, column)}, curve);
  }
  reader.check(curve);
  return curve;
}

}  // namespace lifehedge::host

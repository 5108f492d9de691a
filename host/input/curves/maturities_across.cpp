#include <fmt/core.h>

#include <algorithm>

#include "host/input/curves/curve_layouts.hpp"
#include "host/io/header.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Keeps the one row that `date` and `column` choose.
void keep_one_row(Sheet& sheet, std::size_t labels, const Value* name, const Fields& keys) {
  const auto is_undated = [&](const SheetRow& row) { return !is_curve_date(row.cell(labels)); };
  const bool has_dates = !std::ranges::all_of(sheet.rows, is_undated);
  if (has_dates) {
    std::erase_if(sheet.rows, is_undated);
    keep_date(sheet, labels, keys);
  } else if (const Value* date = keys.find("date")) {
    refuse(date->place, "the file has no column of dates; remove this key");
  }
  if (name == nullptr && sheet.rows.size() == 1) return;
  std::vector<std::string> names;
  for (const SheetRow& row : sheet.rows) {
    SheetRow words = row;
    std::erase_if(words.cells, [](const SheetCell& cell) {
      return is_figure(cell) || is_missing(cell.text) || is_curve_date(cell);
    });
    names.push_back(joined(words));
  }
  const std::vector<std::size_t> found = matching(name != nullptr ? text_of(*name) : "", names);
  if (found.size() != 1) {
    refuse(name != nullptr ? name->place : sheet.place(sheet.rows[1]),
           has_dates && names[0] == names.back() && name == nullptr
               ? "this date is repeated; keep one row"
               : "say which row holds the curve, with 'column'; " + suggestion("", names) +
                     line_with(&keys.map(), "column", names[0]));
  }
  sheet.rows = {sheet.rows[found[0]]};
}

}  // namespace

CurveFigures read_across(Sheet whole, const HeaderMaturities& maturities, const Fields& keys,
                         Files& files) {
  Sheet sheet = std::move(whole);
  const auto header = std::ranges::find(sheet.rows, maturities.line, &SheetRow::line);
  for (auto row = sheet.rows.begin(); row != header; ++row) sheet.title += joined(*row) + " ";
  sheet.header = *header;
  sheet.rows.erase(sheet.rows.begin(), header + 1);
  sheet.names.resize(sheet.header.end());
  for (const SheetCell& cell : sheet.header.cells) sheet.names[cell.column] = cell.text;
  // The header's own numbers may show the decimal mark.
  sheet.rows.push_back(maturities);
  const CellNumbers number(sheet, keys.find("decimal"));
  sheet.rows.pop_back();
  std::string notes;
  std::erase_if(sheet.rows, [&](const SheetRow& row) {
    if (row.cells.size() < 2) notes += joined(row) + " ";
    return row.cells.size() < 2;
  });
  if (sheet.rows.empty()) refuse(sheet.place(sheet.header), "there is no row below the header");

  const SheetRow& last = sheet.rows.back();
  const auto dated = std::ranges::find_if(last.cells, is_curve_date);
  const std::size_t labels = (dated != last.cells.end() ? *dated : last.cells[0]).column;
  const SheetCell& first = maturities.cells[0];
  // Rows about the series, such as their unit, may stand above the first date.
  for (auto about = sheet.rows.begin();
       dated != last.cells.end() && !is_curve_date(about->cell(labels)); ++about)
    sheet.title += is_figure(about->cell(first.column)) ? "" : (*about)[first.column] + " ; ";
  keep_one_row(sheet, labels, maturities.are_chosen ? nullptr : keys.find("column"), keys);
  const SheetRow& row = sheet.rows[0];
  if (const std::string fault = width_fault(sheet, row, sheet.names.size()); !fault.empty())
    refuse_all({fault});

  CurveFigures curve{"", sheet.title + " " + sheet.name, "", sheet.place(sheet.header), notes};
  for (const SheetCell& cell : row.cells) {
    if (cell.column < first.column && !is_curve_date(cell)) curve.name += cell.text + " ";
  }
  curve.name += maturities.words;
  curve.title += " " + sheet.header[labels];
  curve.where = sheet.frame ? sheet.place(row).file
                            : fmt::format("{} {}", sheet.day_zero ? "row" : "line", row.line);
  files.describe(sheet.extent() + ", with maturities across");
  FigureReader reader(keys, files, labels < first.column ? sheet.header[labels] : "", sheet.title);
  for (const SheetCell& cell : maturities.cells) {
    const Place place = sheet.place(row, cell.column);
    if (is_missing(sheet.text(row, cell.column))) {
      files.warn(place, maturity_left_out);
      continue;
    }
    FigureReader::add(
        reader.years(number, maturities, cell.column), sheet.place(maturities, cell.column),
        {number(row, cell.column), has_own_unit(row.cell(cell.column)), place}, curve);
  }
  reader.check(curve);
  return curve;
}

}  // namespace lifehedge::host

#include "host/io/exports.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

/// A table's mark also counts its columns of labels, as in `!2`.
bool marks_header(const SheetRow& row) {
  return row.cells.size() > 2 && row[0].starts_with('!') &&
         row[0].find_first_not_of("0123456789", 1) == std::string::npos;
}

std::string without_flag(const std::string& cell) {
  const std::size_t space = cell.rfind(' ');
  const bool has_flag =
      space != std::string::npos &&
      cell.find_first_not_of("abcdefghijklmnopqrstuvwxyz", space + 1) == std::string::npos;
  return has_flag ? cell.substr(0, space) : cell;
}

}  // namespace

void keep_marked_rows(Sheet& sheet, bool is_whole) {
  std::vector<SheetRow>& rows = sheet.rows;
  const auto top = rows.begin() + std::min<std::ptrdiff_t>(std::ssize(rows), 200);
  const auto header = std::find_if(rows.begin(), top, marks_header);
  if (header == top ||
      std::none_of(header, rows.end(), [](const SheetRow& row) { return row[0] == "*"; }))
    return;
  std::optional<double> stated;
  for (auto row = rows.begin(); row != header; ++row)
    stated = normalised((*row)[0]) == "numlines" ? parse_number((*row)[1]) : stated;
  rows.erase(rows.begin(), header);
  std::erase_if(rows, [](const SheetRow& row) { return row[0] == "&" || row[0] == "##END##"; });
  const auto unmarked = std::find_if(rows.begin() + 1, rows.end(), [](const SheetRow& row) {
    return row[0] != "*" && row.cells.size() > 1;
  });
  if (unmarked != rows.end())
    refuse(sheet.place(*unmarked),
           "the other records are marked with *, and this row is not; mark it or remove it");
  const auto records = std::ranges::count(rows, "*", [](const SheetRow& row) { return row[0]; });
  if (is_whole && stated && *stated != static_cast<double>(records))
    sheet.warnings.push_back(
        located({sheet.file, 0, 0, {}},
                fmt::format("NUMLINES is {:g}, but {} rows are marked with *, and those are read",
                            *stated, records)));
}

void split_joined_codes(Sheet& sheet) {
  const auto commas = [](const SheetRow& row) {
    return row.cells.size() > 1 && row[0].find(", ") == std::string::npos
               ? std::ranges::count(row[0], ',')
               : 0;
  };
  const auto is_note = [](const SheetRow& row) { return row.cells.size() < 2; };
  const auto header = std::ranges::find_if_not(sheet.rows, is_note);
  const auto more = header != sheet.rows.end() ? commas(*header) : 0;
  if (more < 2 || !std::all_of(header, sheet.rows.end(), [&](const SheetRow& row) {
        return is_note(row) || commas(row) == more;
      }))
    return;
  for (SheetRow& row : sheet.rows) {
    if (is_note(row)) continue;
    // The header ends with what the other columns are, as in `geo\TIME_PERIOD`.
    const std::string codes = row[0].substr(0, row[0].find('\\')) + ",";
    std::vector<SheetCell> cells;
    std::uint32_t column = 0;
    for (std::size_t start = 0, end = 0; (end = codes.find(',', start)) != std::string::npos;
         start = end + 1, ++column) {
      if (end > start) cells.push_back({codes.substr(start, end - start), column});
    }
    for (const SheetCell& cell : std::span(row.cells).subspan(1)) {
      cells.push_back(cell);
      cells.back().column += more;
      cells.back().text = without_flag(cell.text);
    }
    row.cells = std::move(cells);
    row.width += more;
  }
}

}  // namespace lifehedge::host

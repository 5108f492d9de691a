#include "host/io/header.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/parallel.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// A note is a rule, or a sentence in one cell. A record that was cut short is neither.
bool is_footnote(const SheetRow& row) {
  const SheetCell& first = row.cells[0];
  if (row.cells.size() > 1 || is_figure(first)) return false;
  const std::vector<std::string> words = Words(first.text).list();
  return words.empty() || first.text.starts_with('#') || first.text.starts_with('*') ||
         first.text.find(": ") != std::string::npos ||
         (std::ranges::count(first.text, ' ') >= 2 &&
          std::ranges::count_if(words, [](const auto& word) { return !is_numeral(word); }) >= 3);
}

/// A workbook has no delimiter that could have cut a cell in two, so a cell beyond the header is a
/// remark, and does not spoil its row.
void drop_cells_without_header(Sheet& sheet) {
  const std::size_t width = sheet.names.size();
  const auto first =
      std::ranges::find_if(sheet.rows, [&](const auto& r) { return r.end() > width; });
  if (first == sheet.rows.end()) return;
  sheet.warnings.push_back(
      located(sheet.place(*first, first->end() - 1),
              fmt::format("{} and any other cells to the right of the last header are not read",
                          in_quotes(first->cells.back().text))));
  for (SheetRow& row : sheet.rows)
    std::erase_if(row.cells, [&](const SheetCell& cell) { return cell.column >= width; });
  std::erase_if(sheet.rows, [](const SheetRow& row) { return row.cells.empty(); });
}

}  // namespace

std::size_t header_row(const Sheet& sheet) {
  const std::vector<SheetRow>& rows = sheet.rows;
  if (rows.empty()) refuse({sheet.file, 0, 0, {}}, "the file is empty");
  std::vector<std::size_t> counts;
  for (std::size_t i = 0; i < std::min<std::size_t>(rows.size(), 60); ++i)
    counts.push_back(rows[i].cells.size());
  std::vector<std::size_t> sorted = counts;
  std::ranges::sort(sorted);
  const std::size_t typical = sorted[sorted.size() / 2];
  std::size_t header = 0;
  while (header + 1 < counts.size() &&
         (2 * counts[header] <= typical || rows[header][0].starts_with("# ")))
    ++header;
  // The column of a data frame's index has no name.
  if (header > 0 && std::ranges::all_of(rows[header].cells, is_figure) &&
      rows[header - 1].end() == rows[header].end())
    --header;
  return header;
}

std::string width_fault(const Sheet& sheet, const SheetRow& row, std::size_t width) {
  const std::size_t cells = std::max(row.end(), std::min(row.width, width));
  if (sheet.day_zero || cells == width) return "";
  return located(sheet.place(row),
                 fmt::format("this row has {} cell{}, but the header on line {} has {}; {}", cells,
                             cells == 1 ? "" : "s", sheet.header.line, width,
                             cells > width ? "put a cell that holds the delimiter in quotes"
                                           : "complete the row or remove it"));
}

std::string joined(const SheetRow& row) {
  std::string text;
  for (const SheetCell& cell : row.cells) text.append(text.empty() ? "" : " ").append(cell.text);
  return text;
}

Sheet with_header(Sheet rows, bool keeps_faults) {
  Sheet sheet = std::move(rows);
  const std::size_t header = header_row(sheet);
  sheet.header = sheet.rows[header];
  for (std::size_t n = 0; n < header; ++n) sheet.title += joined(sheet.rows[n]) + " ";
  sheet.rows.erase(sheet.rows.begin(),
                   sheet.rows.begin() + static_cast<std::ptrdiff_t>(header) + 1);
  sheet.names.resize(sheet.header.end());
  for (const SheetCell& cell : sheet.header.cells)
    sheet.names[cell.column] = sheet.text(sheet.header, cell.column);
  if (sheet.day_zero) drop_cells_without_header(sheet);
  check_records(sheet, keeps_faults);
  return sheet;
}

void check_records(Sheet& sheet, bool keeps_faults) {
  while (sheet.header.cells.size() > 1 && sheet.rows.size() > 1 && is_footnote(sheet.rows.back())) {
    sheet.warnings.push_back(located(
        sheet.place(sheet.rows.back()),
        in_quotes(sheet.rows.back().cells[0].text) + " is taken for a note, and is not read"));
    sheet.rows.pop_back();
  }
  if (sheet.rows.empty()) refuse(sheet.place(sheet.header), "there is no row below the header");
  const std::vector<int> faulty = indices_where(sheet.rows.size(), [&](std::size_t n) {
    SheetRow& row = sheet.rows[n];
    row.fault = width_fault(sheet, row, sheet.names.size());
    return !row.fault.empty();
  });
  std::vector<std::string> faults;
  faults.reserve(faulty.size());
  for (const int n : faulty) faults.push_back(sheet.rows[n].fault);
  if (!faults.empty() && !keeps_faults) refuse_all(faults);
}

}  // namespace lifehedge::host

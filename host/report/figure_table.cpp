#include "host/report/figure_table.hpp"

#include <algorithm>

#include "host/base/place.hpp"
#include "host/report/chart.hpp"
#include "host/report/layout.hpp"
#include "host/report/page.hpp"

namespace lifehedge::host {
namespace {

/// Returns the table with a cell under every heading, and without the columns that are empty.
FigureTable filled(FigureTable table) {
  for (FigureTable::Row& row : table.rows) row.cells.resize(table.headings.size() - 1);
  for (auto column = std::ssize(table.headings) - 2; column >= 0; --column) {
    if (std::ranges::any_of(table.rows, [&](const FigureTable::Row& row) {
          return !row.cells[column].text.empty();
        }))
      continue;
    table.headings.erase(table.headings.begin() + 1 + column);
    for (FigureTable::Row& row : table.rows) row.cells.erase(row.cells.begin() + column);
  }
  return table;
}

}  // namespace

FigureTable::Cell::Cell(const Statistic& statistic) {
  const std::vector<std::string> parts = with_error(statistic);
  text = parts[0];
  error = parts[1];
}

std::string FigureTable::text() const {
  if (rows.empty()) return "";
  const FigureTable shown = filled(*this);
  TextTable table;
  std::vector<std::vector<std::string>> cells;
  for (std::size_t n = 1; n < shown.headings.size(); ++n)
    cells.push_back({printable(shown.headings[n]), ""});
  const bool has_headings = !headings[0].empty();
  if (has_headings) table.add(headings[0], cells);
  for (const Row& row : shown.rows) {
    cells.clear();
    for (const Cell& cell : row.cells) cells.push_back({cell.text, cell.error});
    table.add((has_headings ? "  " : "") + row.label, cells);
  }
  std::string text = table.text();
  for (const std::string& note : notes) text += "  " + printable(note) + "\n";
  return text + "\n";
}

std::string FigureTable::html() const {
  if (rows.empty()) return "";
  const FigureTable shown = filled(*this);
  TextRows table;
  if (!headings[0].empty()) table.push_back(shown.headings);
  for (const Row& row : shown.rows) {
    table.push_back({row.label});
    for (const Cell& cell : row.cells)
      table.back().push_back(cell.error.empty() ? cell.text : cell.text + " " + cell.error);
  }
  if (table.size() == 1 && notes.empty()) return "";
  std::string html = "<div>" + table_html(table);
  for (const std::string& note : notes) html += "<p>" + escaped(note) + "</p>\n";
  return html + "</div>";
}

}  // namespace lifehedge::host

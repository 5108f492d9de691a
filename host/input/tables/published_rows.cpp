#include <algorithm>
#include <span>

#include "host/input/tables/table_file.hpp"
#include "host/io/cell_numbers.hpp"

namespace lifehedge::host {
namespace {

/// Reads the grid of one table. A column has the number that heads it.
void add_published_cells(const Sheet& grid, const Fields& keys, RawTable& table) {
  const CellNumbers number(grid, keys.find("decimal"));
  for (const SheetRow& row : grid.rows) {
    if (row.end() > grid.names.size())
      refuse(grid.place(row), "this row has more cells than its header");
    const int down = number.whole(row, 0);
    for (const SheetCell& header : std::span(grid.header.cells).subspan(1)) {
      const std::size_t c = header.column;
      const int along = grid.header.cells.size() > 2 ? number.whole(grid.header, c) : 0;
      table.cells.push_back({{down, down},
                             {along, along},
                             is_missing(row[c]) ? std::nullopt : std::optional(number(row, c)),
                             row[c],
                             row.line});
    }
  }
}

/// One block of the Society's export: keys and values, then a grid.
RawTable published_table(const Sheet& rows, std::span<const SheetRow> block, const Fields& keys,
                         Files& files, TableFile& file) {
  RawTable table;
  table.place = {rows.file, block[0].line, 0, {}};
  table.frame = rows.frame;
  std::vector<DeclaredAxis> axes;
  Sheet grid{rows.file, rows.name, rows.delimiter, rows.day_zero, rows.frame};
  for (const SheetRow& row : block) {
    const std::string key = normalised(row[0]);
    if (!grid.names.empty()) grid.rows.push_back(row);
    if (key == "row\\column") {
      grid.header = row;
      for (std::size_t c = 0; c < row.end(); ++c) grid.names.push_back(row[c]);
    }
    if (key == "table_description:") table.title = row[1];
    if (key == "nation:") file.nation = row[1];
    if (key == "scaling_factor:" && row[1] != "0" && keys.find("per") == nullptr)
      refuse(rows.place(row), "the figures are scaled; add 'per: LIVES' beside the file's name");
    if (key.ends_with("axisname:")) {
      for (std::size_t c = 1; c < row.end(); ++c) axes.push_back({row[c]});
    }
    for (std::size_t n = 0; n < axes.size(); ++n) {
      if (key.ends_with("minscalevalue:")) axes[n].least = parse_number(row[n + 1]);
      if (key.ends_with("maxscalevalue:")) axes[n].most = parse_number(row[n + 1]);
    }
  }
  if (!grid.rows.empty()) add_published_cells(grid, keys, table);
  set_axes(table, axes, grid.header.cells.size() > 2, !rows.day_zero, keys, files);
  return table;
}

}  // namespace

TableFile parse_published_rows(const Sheet& rows, const Fields& keys, Files& files) {
  TableFile file;
  file.is_published = true;
  const auto begins_table = [](const SheetRow& row) {
    return normalised(row[0]).starts_with("table_#");
  };
  auto start = std::ranges::find_if(rows.rows, begins_table);
  for (auto row = rows.rows.begin(); row != start; ++row) {
    if (normalised((*row)[0]) == "table_name:") file.title = (*row)[1];
    if (normalised((*row)[0]) == "content_type:") file.content = (*row)[1];
  }
  while (start != rows.rows.end()) {
    const auto end = std::find_if(start + 1, rows.rows.end(), begins_table);
    file.tables.push_back(published_table(rows, {start, end}, keys, files, file));
    start = end;
  }
  return file;
}

}  // namespace lifehedge::host

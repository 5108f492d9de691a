#include "host/input/tables/table_file.hpp"

#include <algorithm>

#include "host/io/blocks.hpp"

namespace lifehedge::host {

void RawTable::transpose() {
  std::swap(rows, columns);
  for (Cell& cell : cells) std::swap(cell.row, cell.column);
}

TableFile open_table(const Fields& keys, Files& files) {
  const auto [xml, sheet] = files.open(keys["file"], &keys.map(), true);
  const auto begins_grid = [](const SheetRow& row) { return normalised(row[0]) == "row\\column"; };
  if (xml.empty() && std::ranges::none_of(sheet.rows, begins_grid))
    return parse_plain_table(sheet, keys, files);
  for (const std::string_view key :
       {"column", "age_column", "year_column", "duration_column", "where", "columns"}) {
    if (keys.find(key) != nullptr)
      refuse(keys[key].place, "this key is for a plain table; choose a published one with 'table'");
  }
  files.describe(xml.empty() ? "the Society of Actuaries' export" : "XTbML");
  return xml.empty() ? parse_published_rows(sheet, keys, files) : parse_xtbml(xml, keys, files);
}

const RawTable& chosen_table(const TableFile& file, const Fields& keys) {
  // In a plain file the key has been used already.
  if (!file.is_published) return file.tables[0];
  std::vector<std::string> titles;
  titles.reserve(file.tables.size());
  for (const RawTable& table : file.tables) titles.push_back(table.title);
  return file.tables[chosen_title(titles, {}, keys.map(), keys["file"].place)];
}

}  // namespace lifehedge::host

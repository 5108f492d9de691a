#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/input/tables/table_file.hpp"
#include "host/io/cell_numbers.hpp"

namespace lifehedge::host {
namespace {

using TableAxis = RawTable::Axis;

RawTable::Cell table_cell(const CellNumbers& number, const SheetRow& row, std::size_t column,
                          int down, int along) {
  const std::string& text = row.cells[column];
  return {down, along, is_missing(text) ? std::nullopt : std::optional(number(row, column)), text,
          row.line};
}

bool begins_with_digit(const std::string& cell) {
  return !cell.empty() && cell[0] >= '0' && cell[0] <= '9';
}

/// A last header such as "ultimate" follows the one before it. Columns of words are passed over.
void add_matrix(const Sheet& sheet, std::size_t down, const Value* decimal, RawTable& table) {
  const CellNumbers number(sheet, decimal);
  std::vector<std::pair<std::size_t, int>> columns;
  for (std::size_t c = 0; c < sheet.header.cells.size(); ++c) {
    const std::string& header = sheet.header.cells[c];
    const auto has_number = [&](const SheetRow& row) {
      return read_cell(row.cells[c], '.') || read_cell(row.cells[c], ',');
    };
    if (c == down || (!begins_with_digit(header) && std::ranges::none_of(sheet.rows, has_number)))
      continue;
    columns.emplace_back(c, normalised(header).starts_with("ult") && !columns.empty()
                                ? columns.back().second + 1
                                : number.whole(sheet.header, c));
  }
  for (const SheetRow& row : sheet.rows) {
    for (const auto& [c, along] : columns)
      table.cells.push_back(table_cell(number, row, c, number.whole(row, down), along));
  }
}

/// One block of the Society's export: keys and values, then a grid.
RawTable published_table(const Sheet& rows, std::span<const SheetRow> block, const Value* decimal,
                         TableFile& file) {
  RawTable table;
  table.place = {rows.file, block[0].line, 0, {}};
  std::vector<std::string> axes;
  Sheet grid{rows.file, rows.delimiter, {}, {}, {}, {}};
  for (SheetRow row : block) {
    while (row.cells.back().empty()) row.cells.pop_back();
    const std::string key = normalised(row.cells[0]);
    const std::string value = row.cells.size() > 1 ? row.cells[1] : "";
    if (!grid.header.cells.empty()) {
      if (row.cells.size() > grid.header.cells.size())
        refuse({rows.file, row.line, 0, {}}, "this row has more cells than its header");
      row.cells.resize(grid.header.cells.size());
      grid.rows.push_back(row);
    }
    if (key == "row\\column") grid.header = row;
    if (key == "table_description:") table.title = value;
    if (key == "nation:") file.nation = value;
    if (key == "scaling_factor:" && value != "0")
      refuse({rows.file, row.line, 0, {}},
             "a scaling factor other than 0 is not supported; give plain probabilities");
    if (key.ends_with("axisname:")) axes.assign(row.cells.begin() + 1, row.cells.end());
    if (key.ends_with("maxscalevalue:"))
      table.last_row = static_cast<int>(std::clamp(parse_number(value).value_or(0), 0.0, 9999.0));
  }
  set_axes(table, axes, grid.header.cells.size() > 2);
  add_matrix(grid, 0, decimal, table);
  return table;
}

TableFile published_file(const Sheet& rows, const Value* decimal) {
  TableFile file;
  file.is_published = true;
  const auto begins_table = [](const SheetRow& row) {
    return normalised(row.cells[0]).starts_with("table_#");
  };
  auto start = std::ranges::find_if(rows.rows, begins_table);
  for (auto row = rows.rows.begin(); row != start; ++row) {
    if (row->cells.size() > 1 && normalised(row->cells[0]) == "table_name:")
      file.title = row->cells[1];
    if (row->cells.size() > 1 && normalised(row->cells[0]) == "content_type:")
      file.content = row->cells[1];
  }
  while (start != rows.rows.end()) {
    const auto end = std::find_if(start + 1, rows.rows.end(), begins_table);
    file.tables.push_back(published_table(rows, {start, end}, decimal, file));
    start = end;
  }
  return file;
}

/// Keeps the rows that `where` asks for.
void filter_rows(Sheet& sheet, const Value* where) {
  for (const Value& entry : entries_of(where, 100)) {
    const std::size_t column = sheet.require(entry.name, entry.place);
    std::set<std::string> seen;
    std::erase_if(sheet.rows, [&](const SheetRow& row) {
      return normalised(*seen.insert(row.cells[column]).first) != normalised(text_of(entry));
    });
    if (sheet.rows.empty())
      refuse(entry.place, fmt::format("no row has {}; {}", in_quotes(entry.text),
                                      suggestion(entry.text, {seen.begin(), seen.end()})));
  }
}

std::size_t table_column(const Sheet& sheet, const Fields& keys, std::vector<std::size_t> axes) {
  if (const Value* named = keys.find("column")) return sheet.require(text_of(*named), named->place);
  if (const auto usual =
          sheet.find_any({"qx", "q(x)", "q_x", "q", "lx", "l(x)", "l_x", "mx", "m(x)"}))
    return *usual;
  std::vector<std::string> others;
  for (std::size_t c = 0; c < sheet.header.cells.size(); ++c) {
    if (std::ranges::count(axes, c) == 0) others.push_back(sheet.header.cells[c]);
  }
  if (others.size() != 1)
    refuse(keys["file"].place,
           "add 'column' to say which holds the table; " + suggestion("", others));
  return sheet.require(others[0], {});
}

/// Turns survivors or central rates into probabilities. The cells are in order of year and age.
void as_probabilities(const std::string& header, const Value* holds, RawTable& table) {
  const std::string name = normalised(header);
  const auto is = [&](const std::string& letter) {
    return name == letter + "x" || name == letter + "(x)" || name == letter + "_x";
  };
  enum : int { qx, lx, mx };
  const int kind = holds != nullptr ? choice_of(*holds, {"qx", "lx", "mx"}, "quantity")
                                    : (is("l") ? lx : 0) + (is("m") ? mx : 0);
  for (std::size_t n = 0; kind != qx && n < table.cells.size(); ++n) {
    std::optional<double>& value = table.cells[n].value;
    if (!value) continue;
    const bool has_next =
        n + 1 < table.cells.size() && table.cells[n + 1].column == table.cells[n].column;
    const double next = has_next ? table.cells[n + 1].value.value_or(0) : 0;
    if (kind == mx) {
      value = -std::expm1(-*value);
    } else {
      value = *value == 0 && next == 0 ? 1 : (*value - next) / *value;
    }
  }
}

RawTable plain_table(const Sheet& sheet, const Fields& keys) {
  RawTable table;
  table.place = {sheet.file, sheet.header.line, 0, {}};
  const std::vector<std::string>& headers = sheet.header.cells;
  const auto ages = sheet.find_any({"age", "x", "attained_age", "issue_age"});
  if (!ages && begins_with_digit(headers[0]))
    refuse(table.place, "the first row holds numbers; add a header row, such as age,qx");
  if (std::ranges::count_if(headers, begins_with_digit) >= 2) {
    add_matrix(sheet, ages.value_or(0), keys.find("decimal"), table);
    table.columns = table.cells.at(0).column >= 1000 ? TableAxis::year : TableAxis::duration;
    return table;
  }
  const auto durations = sheet.find_any({"duration", "policy_year"});
  const auto years = sheet.find("year");
  if (!ages && !durations)
    refuse(table.place, "a table needs a column age or duration, but has " + in_quotes(headers[0]));
  const std::size_t down = ages ? *ages : durations.value_or(0);
  std::size_t along = down;
  if (ages && (durations || years)) {
    along = durations ? *durations : years.value_or(0);
    table.columns = durations ? TableAxis::duration : TableAxis::year;
  }
  table.rows = ages ? TableAxis::age : TableAxis::duration;
  const std::size_t column = table_column(sheet, keys, {down, along});
  const CellNumbers number(sheet, keys.find("decimal"));
  for (const SheetRow& row : sheet.rows)
    table.cells.push_back(table_cell(number, row, column, number.whole(row, down),
                                     along != down ? number.whole(row, along) : 0));
  std::ranges::stable_sort(
      table.cells, {}, [](const RawTable::Cell& cell) { return std::pair(cell.column, cell.row); });
  as_probabilities(headers[column], keys.find("holds"), table);
  return table;
}

}  // namespace

TableFile parse_table_rows(const Sheet& rows, const Fields& keys) {
  if (std::ranges::any_of(
          rows.rows, [](const SheetRow& row) { return normalised(row.cells[0]) == "row\\column"; }))
    return published_file(rows, keys.find("decimal"));
  Sheet sheet = with_header(rows);
  filter_rows(sheet, keys.find("where"));
  return {sheet.title.substr(0, sheet.title.find_last_not_of(' ') + 1),
          {},
          {},
          false,
          {plain_table(sheet, keys)}};
}

}  // namespace lifehedge::host

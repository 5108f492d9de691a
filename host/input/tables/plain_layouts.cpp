#include "host/input/tables/plain_layouts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/input/tables/labels.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/file_keys.hpp"
#include "host/io/header.hpp"

namespace lifehedge::host {
namespace {

constexpr int oldest_label = 200;

bool names_labels(const SheetCell& cell) {
  return names_ages(cell.text) || names_durations(cell.text);
}

/// Returns whether at least three texts are labels that rise.
template <class Texts>
bool are_rising_labels(const Texts& texts) {
  int before = -1;
  for (const std::string& text : texts) {
    const std::optional<YearRange> label = parse_label(text);
    if (!label || label->first <= before || label->first > oldest_label) return false;
    before = label->first;
  }
  return texts.size() >= 3;
}

/// Returns what the key `rows` makes of unnamed labels, or else "age" if they cannot be policy
/// years or the numbers of rows.
std::string name_for_labels(const std::string& first, const Fields& keys) {
  if (const Value* rows = keys.find("rows")) return rows->text == "duration" ? "duration" : "age";
  return parse_label(first).value_or(YearRange()).first > 1 ? "age" : "";
}

/// Turns a table with a row for each sex, or for each of some other words, and its labels across.
bool turn_if_across(Sheet& sheet, std::size_t position, const Fields& keys) {
  const SheetRow header = sheet.rows[position];
  const auto labels = std::ranges::find_if(
      header.cells, [](const SheetCell& cell) { return parse_label(cell.text).has_value(); });
  std::vector<std::string> texts;
  for (auto cell = labels; cell != header.cells.end(); ++cell) texts.push_back(cell->text);
  if (!are_rising_labels(texts)) return false;
  std::vector<SheetRow> records;
  std::vector<SheetRow> notes;
  for (const SheetRow& row : std::span(sheet.rows).subspan(position + 1))
    (row.end() > labels->column ? records : notes).push_back(row);
  const auto has_label = [&](const SheetRow& row) {
    return std::ranges::any_of(row.cells, [&](const SheetCell& cell) {
      return cell.column < labels->column && is_figure(cell);
    });
  };
  // A row that begins with an age or a year belongs to a grid, and so does one such as `60-64`.
  if (records.empty() || std::ranges::any_of(records, has_label) ||
      (labels->column > 0 && parse_label(records[0][0]) && names_labels(header.cell(0)) &&
       records.size() > 3))
    return false;
  const auto corner = std::find_if(header.cells.begin(), labels, names_labels);
  SheetRow names{header.line,
                 {{corner != labels ? corner->text : name_for_labels(labels->text, keys)}},
                 records.size() + 1};
  if (names[0].empty()) names.cells.clear();
  for (SheetRow words : records) {
    std::erase_if(words.cells,
                  [&](const SheetCell& cell) { return cell.column >= labels->column; });
    const auto column = static_cast<std::uint32_t>(names.cells.empty() ? 1 : names.end());
    names.cells.push_back({words.cells.empty() ? "figures" : joined(words), column});
  }
  sheet.rows.resize(position);
  sheet.rows.push_back(names);
  for (auto label = labels; label != header.cells.end(); ++label) {
    SheetRow& row = sheet.rows.emplace_back(
        SheetRow{records[0].line, {{label->text, 0, 0, label->kind}}, names.width});
    for (std::uint32_t n = 0; n < records.size(); ++n) {
      if (const SheetCell& cell = records[n].cell(label->column); !cell.text.empty())
        row.cells.push_back({cell.text, n + 1, 0, cell.kind});
    }
  }
  sheet.rows.insert(sheet.rows.end(), notes.begin(), notes.end());
  return true;
}

/// Names the first column if it holds labels, and has no header or the file has none.
void name_first_column(Sheet& sheet, std::size_t position, const Fields& keys) {
  const bool has_header = !std::ranges::all_of(sheet.rows[position].cells, is_figure) ||
                          sheet.rows[position][0].empty();
  if (has_header && !sheet.rows[position][0].empty()) return;
  // The header may have further rows.
  while (has_header && position + 1 < sheet.rows.size() && sheet.rows[position + 1][0].empty())
    ++position;
  std::vector<std::string> texts;
  for (const SheetRow& row : std::span(sheet.rows).subspan(position + (has_header ? 1 : 0))) {
    if (row.cells.size() > 1) texts.push_back(row[0]);
  }
  if (!are_rising_labels(texts)) return;
  SheetRow& top = sheet.rows[position];
  // Years or durations across make a grid, whose rows need no name.
  if (has_header && std::ranges::count_if(top.cells, [](const SheetCell& cell) {
                      return parse_period(cell.text).has_value();
                    }) > 1)
    return;
  const std::string name =
      has_header || keys.find("rows") != nullptr ? name_for_labels(texts[0], keys) : "";
  if (name.empty())
    refuse(sheet.place(top), fmt::format("{}; add a header row, such as age,qx, or say what the "
                                         "rows are with 'rows: attained_age' or 'rows: duration'{}",
                                         has_header ? "the first column has no header"
                                                    : "the first row holds numbers",
                                         line_with(&keys.map(), "rows", "attained_age")));
  if (has_header) return static_cast<void>(top.cells.insert(top.cells.begin(), {name}));
  SheetRow names{top.line - 1, {{name}}, top.width};
  for (std::uint32_t c = 1; c < top.end(); ++c)
    names.cells.push_back({fmt::format("column {}", c + 1), c});
  sheet.rows.insert(sheet.rows.begin() + static_cast<std::ptrdiff_t>(position), names);
}

}  // namespace

Sheet with_labels_named(Sheet sheet, const Fields& keys) {
  rename_columns(sheet, &keys.map());
  if (const Value* years = keys.find("year_column")) rename_column(sheet, *years, "year");
  if (const Value* durations = keys.find("duration_column"))
    rename_column(sheet, *durations, "duration");
  const std::size_t header = header_row(sheet);
  if (turn_if_across(sheet, header, keys) && !sheet.rows[header][0].empty()) return sheet;
  const auto top = std::span(sheet.rows).first(std::min<std::size_t>(sheet.rows.size(), 200));
  if (keys.find("age_column") == nullptr && std::ranges::none_of(top, [](const SheetRow& row) {
        return row.cells.size() > 1 && std::ranges::any_of(row.cells, names_labels);
      }))
    name_first_column(sheet, header, keys);
  return sheet;
}

}  // namespace lifehedge::host

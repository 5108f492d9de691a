#include "host/io/file_keys.hpp"

#include <fmt/format.h>
#include <glib.h>

#include <algorithm>
#include <array>

#include "host/base/vectors.hpp"
#include "host/io/fields.hpp"
#include "host/io/header.hpp"

namespace lifehedge::host {
namespace {

std::string flow_scalar(std::string_view text) {
  if (text.find_first_of(",:{}[]#&*!|>'\"%@`") == std::string_view::npos) return printable(text);
  std::string quoted = "'";
  for (const char c : printable(text)) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted + "'";
}

std::string flow_text(const Value& value) {
  if (value.kind == Value::Kind::scalar) return flow_scalar(value.text);
  const bool is_map = value.kind == Value::Kind::map;
  std::vector<std::string> items;
  for (const Value& item : value.items) {
    if (item.kind != Value::Kind::null)
      items.push_back((is_map ? flow_scalar(item.name) + ": " : "") + flow_text(item));
  }
  return fmt::format("{}{}{}", is_map ? '{' : '[', fmt::join(items, ", "), is_map ? '}' : ']');
}

}  // namespace

std::vector<std::string> file_keys(std::vector<std::string> keys) {
  append(keys, {"decimal", "sheet", "encoding", "where", "columns"});
  return keys;
}

int read_period(const Value& period) {
  return std::array{1, 4, 12}.at(choice_of(period, {"year", "quarter", "month"}, "period"));
}

std::vector<std::string> warn_of_unused_keys(const Value& value) {
  // A map that was never opened as keys is a row of a book, which may have a column `file`.
  const bool names_file =
      value.is_read &&
      std::ranges::any_of(std::array{"file", "files", "curve"}, [&](const char* key) {
        const Value* name = value.find(key);
        return name != nullptr && name->is_read;
      });
  std::vector<std::string> warnings;
  for (const Value& entry : value.items) {
    if (names_file && !entry.is_read && entry.kind != Value::Kind::null)
      warnings.push_back(located(key_place(value, entry),
                                 in_quotes(entry.name) + " has no effect on this file; remove it"));
    if (entry.name != "columns" && entry.name != "where")
      append(warnings, warn_of_unused_keys(entry));
  }
  return warnings;
}

std::string line_with(const Value* map, std::string_view key, std::string_view text) {
  if (map == nullptr) return "";
  // The keys of a command line are its options, whose prefix the map has for its text.
  if (!map->text.empty())
    return fmt::format("\n  for example: {}{} {}", map->text, key, flow_scalar(text));
  Value changed = *map;
  std::erase_if(changed.items, [&](const Value& entry) { return entry.name == key; });
  std::string line = flow_text(changed);
  line.pop_back();
  return fmt::format("\n  for example: {}, {}: {}}}", line, key,
                     text.starts_with('{') ? printable(text) : flow_scalar(text));
}

std::pair<const SheetRow*, std::size_t> find_header(const Sheet& sheet, const std::string& name,
                                                    const Place& place) {
  if (!sheet.names.empty()) return {&sheet.header, sheet.require(name, place)};
  const std::string wanted = normalised(name);
  for (const SheetRow& row :
       std::span(sheet.rows).first(std::min<std::size_t>(sheet.rows.size(), 200))) {
    for (const SheetCell& cell : row.cells) {
      if (row.cells.size() > 1 && normalised(cell.text) == wanted) return {&row, cell.column};
    }
  }
  const Sheet list = with_header(sheet, true);
  return {&*std::ranges::find(sheet.rows, list.header.line, &SheetRow::line),
          list.require(name, place)};
}

void rename_column(Sheet& sheet, const Value& header, const std::string& name) {
  const auto [found, column] = find_header(sheet, text_of(header), header.place);
  SheetRow& row = found == &sheet.header ? sheet.header : sheet.rows[found - sheet.rows.data()];
  const std::string old = row[column];
  // Tables that stand side by side repeat their headers.
  for (SheetCell& cell : row.cells) {
    if (cell.text == old) {
      cell.text = name;
    } else if (normalised(cell.text) == normalised(name)) {
      cell.text = "replaced " + cell.text;
    }
    if (!sheet.names.empty()) sheet.names[cell.column] = cell.text;
  }
}

void rename_columns(Sheet& sheet, const Value* map) {
  for (const Value& entry : entries_of(map != nullptr ? map->find("columns") : nullptr, 1'000))
    rename_column(sheet, entry, entry.name);
}

RowFilter::RowFilter(const Value& entry, std::size_t column)
    : entry_(&entry), column_(column), is_found_(one_or_list(&entry).size()) {}

bool RowFilter::keeps(const std::string& cell) {
  if (seen_.size() < 200) seen_.insert(cell);
  const std::string text = normalised(cell);
  const std::optional<double> number = parse_number(cell);
  const std::span<const Value> wanted = one_or_list(entry_);
  bool is_kept = false;
  for (std::size_t n = 0; n < wanted.size(); ++n) {
    const std::optional<double> figure = parse_number(text_of(wanted[n]));
    if (number && figure
            ? number == figure
            : g_pattern_match_simple(normalised(wanted[n].text).c_str(), text.c_str()) != 0)
      is_found_[n] = is_kept = true;
  }
  return is_kept;
}

void RowFilter::apply(Sheet& sheet, int header_line) {
  std::erase_if(sheet.rows, [&](const SheetRow& row) {
    return row.line > header_line && row.fault.empty() && !keeps(sheet.text(row, column_));
  });
}

void RowFilter::check() const {
  for (std::size_t n = 0; n < is_found_.size(); ++n) {
    if (const Value& wanted = one_or_list(entry_)[n]; !is_found_[n])
      refuse(wanted.place, fmt::format("no row has {}; {}", in_quotes(wanted.text),
                                       suggestion(wanted.text, {seen_.begin(), seen_.end()})));
  }
}

void keep_rows(Sheet& sheet, const Value* map) {
  for (const Value& entry : entries_of(map != nullptr ? map->find("where") : nullptr, 100)) {
    const auto [header, column] = find_header(sheet, entry.name, entry.place);
    RowFilter filter(entry, column);
    filter.apply(sheet, header->line);
    filter.check();
  }
}

}  // namespace lifehedge::host

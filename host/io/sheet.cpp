#include "host/io/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "host/io/frame.hpp"
#include "host/io/text_file.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// `Term (months)` becomes `term_months`, which an expression can name.
std::string without_punctuation(std::string_view header) {
  std::string text(header);
  std::ranges::replace_if(
      text, [](char c) { return std::ispunct(static_cast<unsigned char>(c)) != 0 && c != '%'; },
      ' ');
  return normalised(text);
}

}  // namespace

const SheetCell& SheetRow::cell(std::size_t column) const {
  static const SheetCell empty;
  if (column < cells.size() && cells[column].column == column) return cells[column];
  const auto after = std::ranges::upper_bound(cells, column, {}, &SheetCell::column);
  if (after == cells.begin()) return empty;
  const SheetCell& before = *std::prev(after);
  return column <= before.column + before.more_columns ? before : empty;
}

std::string normalised(std::string_view header) {
  std::string name;
  for (const char c : trimmed(header)) {
    if (c != ' ' && c != '-' && c != '_' && c != '\n') {
      name += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    } else if (!name.ends_with('_')) {
      name += '_';
    }
  }
  return name;
}

std::optional<std::size_t> Sheet::find(std::string_view wanted) const {
  std::optional<std::size_t> found;
  const std::string key = normalised(wanted);
  for (const auto form : {normalised, without_punctuation}) {
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (names[column].empty() || form(names[column]) != key) continue;
      if (found) {
        refuse(place(header), fmt::format("columns {} and {} are both named {}; rename one",
                                          *found + 1, column + 1, in_quotes(wanted)));
      }
      found = column;
    }
    if (found) break;
  }
  return found;
}

std::optional<std::size_t> Sheet::find_any(const std::vector<std::string_view>& wanted) const {
  for (const std::string_view one : wanted) {
    if (const std::optional<std::size_t> column = find(one)) return column;
  }
  return std::nullopt;
}

std::size_t Sheet::require(std::string_view wanted, const Place& named_at) const {
  if (const std::optional<std::size_t> column = find(wanted)) return *column;
  std::vector<std::string> known = names;
  std::erase(known, "");
  refuse(named_at, fmt::format("{} has no column {}; {}", header_place(), in_quotes(wanted),
                               suggestion(wanted, known)));
}

Place Sheet::place(const SheetRow& row) const {
  return place_of_line(file, frame.get(), row.line);
}

std::string Sheet::header_place() const {
  return frame ? printable(file) : fmt::format("{}:{}", printable(file), header.line);
}

Place Sheet::place(const SheetRow& row, std::size_t column) const {
  const bool is_named = column < names.size() && !names[column].empty();
  Place found = place(row);
  found.key = "column " + (is_named ? in_quotes(names[column]) : std::to_string(column + 1));
  return found;
}

const std::string& Sheet::text(const SheetRow& row, std::size_t column) const {
  const SheetCell& cell = row.cell(column);
  if (cell.kind == SheetCell::Kind::uncalculated_formula) {
    refuse(place(row, column),
           fmt::format("the formula {} was never calculated; open the workbook in a spreadsheet, "
                       "recalculate it and save it",
                       in_quotes(cell.text)));
  }
  return cell.text;
}

std::string Sheet::extent() const {
  if (frame) return fmt::format("a data frame of {} rows", rows_of(*frame));
  const std::string_view unit = day_zero ? "row" : "line";
  return fmt::format("{0}header on {1} {2}, figures on {1}s {3} to {4}",
                     name.empty() ? "" : "sheet " + in_quotes(name) + ", ", unit, header.line,
                     rows.front().line, rows.back().line);
}

void refuse_all(const std::vector<std::string>& faults) {
  constexpr std::size_t most = 100;
  std::string message;
  for (std::size_t n = 0; n < std::min(faults.size(), most); ++n)
    message.append(n > 0 ? "\n" : "").append(faults[n]);
  if (faults.size() > most) message += fmt::format("\nand {} more bad rows", faults.size() - most);
  throw InputError(message);
}

}  // namespace lifehedge::host

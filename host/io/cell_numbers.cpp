#include "host/io/cell_numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include <span>
#include "host/base/in_parts.hpp"
#include "host/io/fields.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

constexpr std::string_view per_mille = "\u2030";

void replace_all(std::string& text, std::string_view from, char to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + 1)) {
    text.replace(at, from.size(), 1, to);
  }
}

/// Returns the digits before the decimal mark without their thousands separators. Returns nothing
/// unless the groups are of three digits, or Indian groups of two before a last three.
std::optional<std::string> ungrouped(std::string_view whole, char separator) {
  std::vector<std::size_t> lengths{0};
  std::string digits;
  for (const char c : whole) {
    if (c == separator || c == ' ' || c == '\'') {
      lengths.push_back(0);
    } else {
      digits += c;
      ++lengths.back();
    }
  }
  if (lengths.size() == 1) return digits;
  const std::size_t inner = lengths.size() > 2 && lengths[1] == 2 ? 2 : 3;
  const bool proper = lengths[0] >= 1 && lengths[0] <= inner && digits[0] != '0' &&
                      lengths.back() == 3 &&
                      std::all_of(lengths.begin() + 1, lengths.end() - 1,
                                  [&](std::size_t length) { return length == inner; });
  return proper ? std::optional(digits) : std::nullopt;
}

/// The decimal marks that some cell needs in order to be read as a number.
struct Evidence {
  bool point = false;
  bool comma = false;

  char mark() const {
    if (point == comma) return 0;
    return point ? '.' : ',';
  }
};

/// Returns the column of each cell that only one decimal mark can read, and whether that is a
/// point.
std::vector<std::pair<std::size_t, bool>> evidence_in(std::span<const SheetRow> rows,
                                                      std::size_t width) {
  std::vector<std::pair<std::size_t, bool>> marks;
  for (const SheetRow& row : rows) {
    for (const auto& [cell, column, more_columns, kind] : row.cells) {
      if (kind != SheetCell::Kind::text || column >= width ||
          std::ranges::none_of(cell, [](char c) { return c == '.' || c == ','; }))
        continue;
      const bool point = read_cell(cell, '.').has_value();
      if (point != read_cell(cell, ',').has_value()) marks.emplace_back(column, point);
    }
  }
  return marks;
}

}  // namespace

std::optional<double> read_cell(std::string_view cell, char mark) {
  if (cell.empty()) return std::nullopt;
  const std::size_t point = cell.find('.');
  if (mark == '.' || point == std::string_view::npos) {
    if (const std::optional<double> plain = parse_number(cell)) return plain;
  } else if (const std::string_view after = cell.substr(point + 1);
             after.size() != 3 &&
             std::ranges::all_of(after, [](char c) { return c >= '0' && c <= '9'; })) {
    // A point before other than three digits separates no thousands.
    return std::nullopt;
  }
  std::string text = with_ascii_forms(cell);
  replace_all(text, "\u2212", '-');
  replace_all(text, "\u00A0", ' ');
  replace_all(text, "\u202F", ' ');
  replace_all(text, "\u2019", '\'');
  std::string_view rest = trimmed(text);
  std::string plain;
  if (rest.starts_with('(') && rest.ends_with(')')) {
    plain = "-";
    rest = rest.substr(1, rest.size() - 2);
  } else if (rest.starts_with('-') || rest.starts_with('+')) {
    plain = rest.substr(0, 1);
    rest.remove_prefix(1);
  }
  const int places = rest.ends_with(per_mille) ? 3 : static_cast<int>(rest.ends_with('%')) * 2;
  if (places > 0)
    rest = trimmed(rest.substr(0, rest.size() - (places == 3 ? per_mille.size() : 1)));
  const std::size_t split = std::min({rest.find(mark), rest.find_first_of("eE"), rest.size()});
  const std::optional<std::string> whole =
      ungrouped(rest.substr(0, split), mark == '.' ? ',' : '.');
  if (!whole) return std::nullopt;
  std::string fraction(rest.substr(split));
  if (fraction.starts_with(mark)) fraction[0] = '.';
  plain += *whole + fraction;
  // Shifting the exponent rounds once, so 3.176% is the very same number as 0.03176.
  const bool shifts = places > 0 && fraction.find_first_of("eE") == std::string::npos;
  const std::optional<double> number =
      parse_number(shifts ? fmt::format("{}e-{}", plain, places) : plain);
  return number && !shifts ? *number / std::pow(10.0, places) : number;
}

CellNumbers::CellNumbers(const Sheet& sheet, const Value* decimal) : sheet_(sheet) {
  const std::size_t width = sheet.names.size();
  if (decimal != nullptr) {
    marks_.assign(width, choice_of(*decimal, {"point", "comma"}, "decimal mark") == 0 ? '.' : ',');
    return;
  }
  std::vector<Evidence> columns(width);
  Evidence whole;
  in_parts(
      static_cast<int>(sheet.rows.size()),
      [&](int first, int end) {
        return evidence_in(std::span(sheet.rows).subspan(first, end - first), width);
      },
      [&](const std::vector<std::pair<std::size_t, bool>>& marks) {
        for (const auto& [column, point] : marks) {
          (point ? columns[column].point : columns[column].comma) = true;
          (point ? whole.point : whole.comma) = true;
        }
      });
  for (const Evidence& column : columns) {
    marks_.push_back(column.point || column.comma ? column.mark() : whole.mark());
  }
}

double CellNumbers::operator()(const SheetRow& row, std::size_t column) const {
  const std::string& cell = sheet_.text(row, column);
  // A workbook's number is a number, however its text cells are written.
  const char mark = row.cell(column).kind == SheetCell::Kind::text ? marks_[column] : '.';
  const std::optional<double> with_point = read_cell(mark != ',' ? cell : std::string_view(), '.');
  const std::optional<double> with_comma = read_cell(mark != '.' ? cell : std::string_view(), ',');
  // A file whose delimiter is a comma writes decimals with a point.
  const bool plainly_point =
      !sheet_.day_zero && sheet_.delimiter == ',' && cell.find(',') == std::string::npos;
  if (with_point && with_comma && *with_point != *with_comma && !plainly_point) {
    refuse(sheet_.place(row, column),
           fmt::format("{} could be {} or {}; beside the file's name in the study, add 'decimal: "
                       "point' or 'decimal: comma'",
                       in_quotes(cell), *with_point, *with_comma));
  }
  if (with_point) return *with_point;
  if (with_comma) return *with_comma;
  refuse(sheet_.place(row, column), cell.empty()
                                        ? "the cell is empty; give a number"
                                        : fmt::format("{} is not a number{}", in_quotes(cell),
                                                      mark == ',' ? " with a decimal comma" : ""));
}

std::optional<double> CellNumbers::find(const SheetRow& row, std::size_t column) const {
  const SheetCell& cell = row.cell(column);
  return read_cell(cell.text,
                   cell.kind == SheetCell::Kind::text && marks_[column] == ',' ? ',' : '.');
}

int CellNumbers::whole(const SheetRow& row, std::size_t column) const {
  const std::string& cell = row[column];
  const std::optional<double> open =
      cell.ends_with('+') ? read_cell(cell.substr(0, cell.size() - 1), '.') : std::nullopt;
  const double value = open ? *open : (*this)(row, column);
  if (value < 0 || value > 9999 || value != std::floor(value))
    refuse(sheet_.place(row, column),
           fmt::format("expected a whole number of years, but found {}", in_quotes(cell)));
  return static_cast<int>(value);
}

bool is_missing(std::string_view cell) {
  static const std::set<std::string, std::less<>> marks{
      "",    ".",    "..",   "...", "_",    ":",  "x",      "[x]",    "*",     "na",
      "n/a", "n.a.", "#n/a", "nan", "null", "nd", "\u2013", "\u2014", "\u2026"};
  return cell.size() < 5 && marks.contains(normalised(cell));
}

bool is_figure(const SheetCell& cell) {
  return cell.kind != SheetCell::Kind::text || read_cell(cell.text, '.') ||
         read_cell(cell.text, ',');
}

bool has_own_unit(const SheetCell& cell) {
  return cell.kind == SheetCell::Kind::percentage ||
         with_ascii_forms(cell.text).find('%') != std::string::npos ||
         cell.text.find(per_mille) != std::string::npos;
}

}  // namespace lifehedge::host

#include "host/io/worksheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "host/base/limits.hpp"
#include "host/io/fields.hpp"
#include "host/io/text_file.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

constexpr std::uint32_t sheet_columns = 16'384;
constexpr int sheet_rows = 1 << 24;

/// Replaces each `_xHHHH_`, by which a workbook writes a UTF-16 unit that XML cannot hold.
std::string unescaped(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    std::wstring units;
    unsigned unit = 0;
    while (text.size() >= 7 && text.starts_with("_x") && text[6] == '_' &&
           std::from_chars(&text[2], &text[6], unit, 16).ptr == &text[6]) {
      const unsigned high = units.empty() ? 0 : static_cast<unsigned>(units.back());
      if (high >> 10U == 0x36 && unit >> 10U == 0x37) {
        units.back() = static_cast<wchar_t>(0x10000 + ((high & 0x3FFU) << 10U) + (unit & 0x3FFU));
      } else {
        units += static_cast<wchar_t>(unit);
      }
      text.remove_prefix(7);
    }
    std::erase_if(units, [](wchar_t c) { return c == 0 || (c >= 0xD800 && c < 0xE000); });
    plain += pugi::as_utf8(units);
    if (text.empty()) break;
    const std::size_t next = std::min(text.find("_x", 1), text.size());
    plain += text.substr(0, next);
    text.remove_prefix(next);
  }
  for (std::size_t at = plain.find('\r'); at != std::string::npos; at = plain.find('\r', at))
    plain.replace(at, plain.compare(at, 2, "\r\n") == 0 ? 2 : 1, "\n");
  const std::size_t first = std::min(plain.find_first_not_of(" \n"), plain.size());
  return std::string(
      trimmed(std::string_view(plain).substr(first, plain.find_last_not_of(" \n") + 1 - first)));
}

/// A cell's reference, as in `B12`. A part that is left out is 0.
struct CellReference {
  std::uint32_t column = 0;
  int row = 0;

  explicit CellReference(std::string_view text) {
    for (const char c : text) {
      const int letter = std::toupper(static_cast<unsigned char>(c)) - 'A';
      if (letter >= 0 && letter < 26)
        column = std::min(26 * column + letter + 1, sheet_columns + 1);
      if (c >= '0' && c <= '9') row = std::min(10 * row + (c - '0'), sheet_rows);
    }
  }
};

class WorksheetReader {
 public:
  WorksheetReader(const WorkbookTables& tables, Sheet& sheet) : tables_(tables), sheet_(sheet) {}

  void read(pugi::xml_node worksheet) {
    const std::vector<pugi::xml_node> rows = children(child(worksheet, "sheetData"), "row");
    judge_formulas(rows);
    int line = 0;
    for (const pugi::xml_node element : rows) {
      line = std::clamp(element.attribute("r").as_int(line + 1), 0, sheet_rows);
      SheetRow row{line, cells_of(element)};
      if (!row.cells.empty()) sheet_.rows.push_back(std::move(row));
    }
    std::ranges::stable_sort(sheet_.rows, {}, &SheetRow::line);
    sort_cells();
    for (const pugi::xml_node range : children(child(worksheet, "mergeCells"), "mergeCell"))
      merge(range.attribute("ref").value());
  }

 private:
  [[noreturn]] void refuse_damage(std::string_view what) const {
    refuse({sheet_.file, 0, 0, {}}, fmt::format("the workbook is damaged: {}", what));
  }

  /// Shared strings and merged cells can repeat a little of the file many times.
  void count_bytes(const SheetCell& cell) {
    bytes_ += cell.text.size() + sizeof(cell);
    if (bytes_ > 2 * limits::data_bytes)
      refuse({sheet_.file, 0, 0, {}}, "the sheet has too many cells; save it as CSV");
  }

  /// A program that writes formulas without calculating them saves no value, or saves 0 for all and
  /// asks for a calculation.
  void judge_formulas(const std::vector<pugi::xml_node>& rows) {
    if (!tables_.asks_for_calculation) return;
    for (const pugi::xml_node row : rows) {
      for (const pugi::xml_node cell : row.children()) {
        const std::string value = child(cell, "f").empty() ? "" : content(child(cell, "v"));
        if (value.empty() || parse_number(value) == 0) continue;
        sheet_.warnings.push_back(
            located({sheet_.file, 0, 0, "sheet " + in_quotes(sheet_.name)},
                    "the workbook asks to be recalculated, so the saved values of its formulas may "
                    "be out of date; open it in a spreadsheet, recalculate it and save it"));
        return;
      }
    }
    values_are_placeholders_ = true;
  }

  SheetCell cell_of(pugi::xml_node element) const {
    using Kind = SheetCell::Kind;
    const std::string_view type = element.attribute("t").value();
    const pugi::xml_node saved = child(element, type == "inlineStr" ? "is" : "v");
    std::string value = type == "inlineStr" ? string_in(saved) : content(saved);
    // A formula whose result is an empty text has been calculated.
    const bool has_value = !value.empty() || (type == "str" && !saved.empty());
    if (const pugi::xml_node formula = child(element, "f");
        !formula.empty() && (!has_value || values_are_placeholders_))
      return {"=" + content(formula), 0, 0, Kind::uncalculated_formula};
    if (type == "s" && !value.empty()) {
      const double index = parse_number(value).value_or(-1);
      if (index < 0 || index >= static_cast<double>(tables_.strings.size()))
        refuse_damage("a cell's text is missing");
      return {tables_.strings[static_cast<std::size_t>(index)]};
    }
    if (type == "inlineStr") return {std::move(value)};
    if ((!type.empty() && type != "n" && type != "b") || !parse_number(value))
      return {unescaped(value)};
    const unsigned style = element.attribute("s").as_uint();
    return {std::string(trimmed(value)), 0, 0,
            style < tables_.formats.size() ? tables_.formats[style] : Kind::number};
  }

  std::vector<SheetCell> cells_of(pugi::xml_node row) {
    std::vector<SheetCell> cells;
    std::uint32_t column = 0;
    for (const pugi::xml_node element : children(row, "c")) {
      const std::uint32_t named = CellReference(element.attribute("r").value()).column;
      column = named > 0 ? named : column + 1;
      if (column > sheet_columns) refuse_damage("a cell is outside its sheet");
      SheetCell cell = cell_of(element);
      if (cell.text.empty()) continue;
      cell.column = column - 1;
      count_bytes(cell);
      cells.push_back(std::move(cell));
    }
    return cells;
  }

  void sort_cells() {
    for (SheetRow& row : sheet_.rows) {
      std::ranges::sort(row.cells, {}, &SheetCell::column);
      if (std::ranges::adjacent_find(row.cells, {}, &SheetCell::column) != row.cells.end())
        refuse_damage(fmt::format("row {} has a cell twice", row.line));
    }
  }

  /// Gives the first cell of a range to all of it. A row that has nothing else stays empty.
  void merge(std::string_view range) {
    const CellReference first(range.substr(0, range.find(':')));
    const CellReference last(range.substr(range.find(':') + 1));
    auto row = std::ranges::lower_bound(sheet_.rows, first.row, {}, &SheetRow::line);
    if (row == sheet_.rows.end() || row->line != first.row || first.column == 0 ||
        last.column < first.column || last.column > sheet_columns)
      return;
    SheetCell merged = row->cell(first.column - 1);
    if (merged.text.empty() || merged.column != first.column - 1) return;
    merged.more_columns = static_cast<std::uint16_t>(last.column - first.column);
    for (; row != sheet_.rows.end() && row->line <= last.row; ++row) {
      count_bytes(merged);
      std::vector<SheetCell>& cells = row->cells;
      const auto from = std::ranges::lower_bound(cells, merged.column, {}, &SheetCell::column);
      const auto to = std::ranges::lower_bound(cells, last.column, {}, &SheetCell::column);
      cells.insert(cells.erase(from, to), merged);
    }
  }

  const WorkbookTables& tables_;
  Sheet& sheet_;
  bool values_are_placeholders_ = false;
  std::size_t bytes_ = 0;
};

}  // namespace

std::string string_in(pugi::xml_node item) {
  std::string text = content(child(item, "t"));
  for (const pugi::xml_node run : children(item, "r")) text += content(child(run, "t"));
  return unescaped(text);
}

void read_worksheet(pugi::xml_node worksheet, const WorkbookTables& tables, Sheet& sheet) {
  WorksheetReader(tables, sheet).read(worksheet);
}

}  // namespace lifehedge::host

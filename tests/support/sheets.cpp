#include "tests/support/sheets.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <array>

#include "host/io/fields.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

std::string cell_xml(const std::string& cell) {
  if (cell.starts_with('<')) return cell;
  if (cell.empty()) return "<c/>";
  return host::parse_number(cell) ? "<c><v>" + cell + "</v></c>"
                                  : "<c t=\"inlineStr\"><is><t>" + cell + "</t></is></c>";
}

}  // namespace

std::string zipped(const Parts& parts) {
  const Folder folder;
  zip_t* archive = zip_open((folder.path() / "x").c_str(), ZIP_CREATE, nullptr);
  for (const auto& [name, text] : parts) {
    const zip_int64_t index = zip_file_add(
        archive, name.c_str(), zip_source_buffer(archive, text.data(), text.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, 1);
  }
  zip_close(archive);
  return folder.read("x");
}

Parts workbook_parts(const std::vector<std::string>& sheets) {
  Parts parts{
      {"xl/sharedStrings.xml",
       "<sst><si><t>id</t></si><si><r><t>Birth</t></r><r><t> Date</t></r></si></sst>"},
      {"xl/styles.xml",
       R"(<styleSheet><cellXfs><xf/><xf numFmtId="10"/><xf numFmtId="14"/></cellXfs></styleSheet>)"}};
  std::string entries;
  std::string links;
  for (std::size_t n = 1; n <= sheets.size(); ++n) {
    entries += fmt::format(R"(<sheet name="Sheet{0}" r:id="r{0}"/>)", n);
    links += fmt::format(R"(<Relationship Id="r{0}" Target="worksheets/s{0}.xml"/>)", n);
    parts[fmt::format("xl/worksheets/s{}.xml", n)] =
        "<worksheet><sheetData>" + sheets[n - 1] + "</sheetData></worksheet>";
  }
  parts["xl/workbook.xml"] = "<workbook><sheets>" + entries + "</sheets></workbook>";
  parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
  return parts;
}

std::string workbook_of(const std::vector<std::string>& sheets) {
  return zipped(workbook_parts(sheets));
}

std::string rows_of(const Grid& grid, int margin) {
  std::string xml;
  for (const std::vector<std::string>& row : grid) {
    xml += "<row>";
    for (int n = 0; n < margin; ++n) xml += "<c/>";
    for (const std::string& cell : row) xml += cell_xml(cell);
    xml += "</row>";
  }
  return xml;
}

std::pair<std::string, std::string> saved_somehow(const Grid& grid, std::mt19937& random) {
  if (random() % 3 == 0)
    return {workbook_of({rows_of(grid, static_cast<int>(random() % 3))}), "decimal: null"};
  const char delimiter = std::array{',', ';', '\t', '|'}.at(random() % 4);
  const bool has_comma = delimiter != ',' && random() % 2 == 0;
  const bool quotes_all = random() % 4 == 0;
  const bool pads = random() % 2 == 0;
  const std::string line_end = std::array{"\n", "\r\n", "\r"}.at(random() % 3);
  const std::size_t width = std::ranges::max(grid, {}, &std::vector<std::string>::size).size();
  std::string text = random() % 3 == 0 ? "\xEF\xBB\xBF" : "";
  for (std::vector<std::string> row : grid) {
    if (pads) row.resize(width);
    for (std::string& cell : row) {
      if (has_comma && host::parse_number(cell)) std::ranges::replace(cell, '.', ',');
      const bool is_quoted = quotes_all || cell.find(delimiter) != std::string::npos;
      text += is_quoted ? '"' + cell + '"' : cell;
      if (&cell != &row.back()) text += delimiter;
    }
    text += line_end;
  }
  return {text, has_comma ? "decimal: comma" : "decimal: point"};
}

}  // namespace lifehedge::test

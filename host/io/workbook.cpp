#include "host/io/workbook.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <limits>
#include <memory>

#include "host/base/limits.hpp"
#include "host/io/fields.hpp"
#include "host/io/text_file.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

/// A string is plain, or runs of formatted text.
std::string string_in(pugi::xml_node element) {
  std::string text = content(child(element, "t"));
  for (const pugi::xml_node run : children(element, "r")) text += content(child(run, "t"));
  return text;
}

class Workbook {
 public:
  Workbook(std::string_view bytes, const std::string& file) : place_{file, 0, 0, {}} {
    zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
    archive_.reset(source != nullptr ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr);
    if (!archive_) zip_source_free(source);
    if (!archive_ || !load("xl/workbook.xml", book_) || !load("xl/_rels/workbook.xml.rels", links_))
      refuse(place_,
             "this is no xlsx workbook, or it is cut short; save the sheet as CSV or as xlsx");
    pugi::xml_document strings;
    load("xl/sharedStrings.xml", strings);
    for (const pugi::xml_node item : children(strings.document_element(), "si"))
      strings_.push_back(string_in(item));
  }

  std::vector<pugi::xml_node> sheets() const {
    return children(child(book_.document_element(), "sheets"), "sheet");
  }

  Sheet read(pugi::xml_node entry) const {
    const std::string_view id =
        entry.find_attribute([](pugi::xml_attribute a) { return is_named(a.name(), "id"); })
            .value();
    const std::string target =
        links_.document_element()
            .find_child([&](pugi::xml_node link) { return id == link.attribute("Id").value(); })
            .attribute("Target")
            .value();
    pugi::xml_document document;
    if (!load(target.starts_with('/') ? target.substr(1) : "xl/" + target, document))
      refuse(place_, "the workbook is damaged: a sheet is missing");
    Sheet sheet;
    sheet.file = place_.file;
    sheet.day_zero = child(book_.document_element(), "workbookPr").attribute("date1904").as_bool()
                         ? -24'107
                         : -25'569;
    int line = 0;
    std::size_t cells = 0;
    for (const pugi::xml_node element :
         children(child(document.document_element(), "sheetData"), "row")) {
      line = std::clamp(element.attribute("r").as_int(line + 1), 0, 1 << 24);
      SheetRow row{line, cells_of(element)};
      if ((cells += row.cells.size()) > limits::data_bytes / 8)
        refuse(place_, "the sheet has too many cells; save it as CSV");
      if (!row.cells.empty()) sheet.rows.push_back(std::move(row));
    }
    return sheet;
  }

 private:
  /// Returns false if there is no such part.
  bool load(const std::string& name, pugi::xml_document& document) const {
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> part(
        zip_fopen(archive_.get(), name.c_str(), ZIP_FL_NOCASE), zip_fclose);
    if (!part) return false;
    std::string bytes;
    std::array<char, 1U << 16U> chunk{};
    zip_int64_t count = 0;
    while ((count = zip_fread(part.get(), chunk.data(), chunk.size())) > 0) {
      bytes.append(chunk.data(), count);
      if (bytes.size() > limits::data_bytes)
        refuse(place_, fmt::format("a sheet unpacks to over {} MiB; save it as CSV",
                                   limits::data_bytes >> 20U));
    }
    if (count < 0 || !document.load_buffer(bytes.data(), bytes.size(),
                                           pugi::parse_default | pugi::parse_ws_pcdata_single))
      refuse(place_, fmt::format("the workbook is damaged in {}; save it again", printable(name)));
    return true;
  }

  std::string text_in(pugi::xml_node cell) const {
    const std::string_view type = cell.attribute("t").value();
    if (type == "inlineStr") return string_in(child(cell, "is"));
    std::string value = content(child(cell, "v"));
    if (type != "s") return value;
    const double index = parse_number(value).value_or(-1);
    if (index < 0 || index >= static_cast<double>(strings_.size()))
      refuse(place_, "the workbook is damaged: a cell's text is missing");
    return strings_[static_cast<std::size_t>(index)];
  }

  std::vector<std::string> cells_of(pugi::xml_node row) const {
    constexpr std::size_t most_columns = 16'384;
    std::vector<std::string> cells;
    std::size_t column = 0;
    for (const pugi::xml_node cell : children(row, "c")) {
      std::size_t named = 0;
      for (const char* at = cell.attribute("r").value();
           *at >= 'A' && *at <= 'Z' && named <= most_columns; ++at)
        named = 26 * named + (*at - 'A' + 1);
      column = named > 0 ? named : column + 1;
      if (column > most_columns)
        refuse(place_, "the workbook is damaged: a cell is outside its sheet");
      const std::string text(trimmed(text_in(cell)));
      if (text.empty()) continue;
      cells.resize(std::max(cells.size(), column));
      cells[column - 1] = text;
    }
    return cells;
  }

  Place place_;
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive_{nullptr, zip_discard};
  pugi::xml_document book_;
  pugi::xml_document links_;
  std::vector<std::string> strings_;
};

/// A table need not begin in column A.
Sheet without_margin(Sheet sheet) {
  auto margin = std::numeric_limits<std::ptrdiff_t>::max();
  for (const SheetRow& row : sheet.rows)
    margin = std::min(margin, std::ranges::find_if(row.cells, [](const std::string& cell) {
                                return !cell.empty();
                              }) - row.cells.begin());
  for (SheetRow& row : sheet.rows) row.cells.erase(row.cells.begin(), row.cells.begin() + margin);
  return sheet;
}

}  // namespace

Sheet read_workbook(std::string_view bytes, const std::string& file, const Value* name) {
  const Workbook workbook(bytes, file);
  std::vector<std::string> names;
  for (const pugi::xml_node entry : workbook.sheets())
    names.emplace_back(entry.attribute("name").value());
  if (name != nullptr)
    return without_margin(workbook.read(workbook.sheets()[choice_of(*name, names, "sheet")]));
  std::optional<Sheet> found;
  for (const pugi::xml_node entry : workbook.sheets()) {
    if (std::string_view(entry.attribute("state").as_string("visible")) != "visible") continue;
    Sheet sheet = workbook.read(entry);
    if (sheet.rows.empty()) continue;
    if (found)
      refuse({file, 0, 0, {}}, "it has several sheets; add 'sheet: NAME' beside the file's name; " +
                                   suggestion("", names));
    found = std::move(sheet);
  }
  if (!found) refuse({file, 0, 0, {}}, "the workbook is empty");
  return without_margin(std::move(*found));
}

}  // namespace lifehedge::host

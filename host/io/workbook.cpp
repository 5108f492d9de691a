#include "host/io/workbook.hpp"

#include <algorithm>
#include <map>

#include "host/io/fields.hpp"
#include "host/io/file_keys.hpp"
#include "host/io/package.hpp"
#include "host/io/worksheet.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

/// Returns what a number format shows. Text in quotes or brackets, or after a backslash, does not
/// count.
SheetCell::Kind kind_shown_by(std::string_view code) {
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (c == '%') return SheetCell::Kind::percentage;
    if (c == 'y' || c == 'Y') return SheetCell::Kind::date;
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == '"' || c == '[') at = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
  }
  return SheetCell::Kind::number;
}

std::vector<SheetCell::Kind> formats_in(pugi::xml_node styles) {
  // The built-in formats that are percentages or have a year.
  std::map<int, std::string> codes{{9, "%"}, {10, "%"}, {14, "y"}, {15, "y"}, {17, "y"}, {22, "y"}};
  for (const pugi::xml_node format : children(child(styles, "numFmts"), "numFmt"))
    codes[format.attribute("numFmtId").as_int()] = format.attribute("formatCode").value();
  std::vector<SheetCell::Kind> kinds;
  for (const pugi::xml_node style : children(child(styles, "cellXfs"), "xf"))
    kinds.push_back(kind_shown_by(codes[style.attribute("numFmtId").as_int()]));
  return kinds;
}

std::string target_of(const std::vector<Package::Relationship>& links, std::string_view type,
                      const std::string& usual) {
  const auto found = std::ranges::find(links, type, &Package::Relationship::type);
  return found != links.end() ? found->target : usual;
}

class Workbook {
 public:
  Workbook(std::string_view bytes, const std::string& file)
      : place_{file, 0, 0, {}}, package_(bytes, place_) {
    const std::string main =
        target_of(package_.relationships(""), "officeDocument", "xl/workbook.xml");
    if (main.ends_with(".bin") || !package_.load(main, book_) || sheets().empty())
      refuse(place_,
             "this is no xlsx workbook, or it is cut short; save the sheet as CSV or as xlsx");
    links_ = package_.relationships(main);
    pugi::xml_document part;
    package_.load(target_of(links_, "sharedStrings", "xl/sharedStrings.xml"), part);
    for (const pugi::xml_node item : children(part.document_element(), "si"))
      tables_.strings.push_back(string_in(item));
    if (package_.load(target_of(links_, "styles", "xl/styles.xml"), part))
      tables_.formats = formats_in(part.document_element());
    tables_.asks_for_calculation =
        child(book_.document_element(), "calcPr").attribute("fullCalcOnLoad").as_bool();
  }

  std::vector<pugi::xml_node> sheets() const {
    return children(child(book_.document_element(), "sheets"), "sheet");
  }

  Sheet read(pugi::xml_node entry) const {
    const std::string_view id =
        entry.find_attribute([](pugi::xml_attribute a) { return is_named(a.name(), "id"); })
            .value();
    const auto link = std::ranges::find(links_, id, &Package::Relationship::id);
    pugi::xml_document document;
    if (link == links_.end() || !package_.load(link->target, document))
      refuse(place_, "the workbook is damaged: a sheet is missing");
    Sheet sheet{place_.file, entry.attribute("name").value()};
    sheet.day_zero = child(book_.document_element(), "workbookPr").attribute("date1904").as_bool()
                         ? -24'107
                         : -25'569;
    read_worksheet(document.document_element(), tables_, sheet);
    return sheet;
  }

 private:
  Place place_;
  Package package_;
  pugi::xml_document book_;
  std::vector<Package::Relationship> links_;
  WorkbookTables tables_;
};

/// A table need not begin in column A.
Sheet without_margin(Sheet sheet) {
  std::uint32_t margin = ~0U;
  for (const SheetRow& row : sheet.rows) margin = std::min(margin, row.cells[0].column);
  for (SheetRow& row : sheet.rows) {
    for (SheetCell& cell : row.cells) cell.column -= margin;
  }
  return sheet;
}

}  // namespace

Sheet read_workbook(std::string_view bytes, const std::string& file, const Value* map) {
  const Workbook workbook(bytes, file);
  std::vector<std::string> names;
  for (const pugi::xml_node entry : workbook.sheets())
    names.emplace_back(entry.attribute("name").value());
  if (const Value* name = map != nullptr ? map->find("sheet") : nullptr)
    return without_margin(workbook.read(workbook.sheets()[choice_of(*name, names, "sheet")]));
  std::optional<Sheet> found;
  for (const pugi::xml_node entry : workbook.sheets()) {
    if (std::string_view(entry.attribute("state").as_string("visible")) != "visible") continue;
    Sheet sheet = workbook.read(entry);
    if (sheet.rows.empty()) continue;
    if (found)
      refuse({file, 0, 0, {}}, "it has several sheets; add 'sheet: NAME' beside the file's name; " +
                                   suggestion("", names) + line_with(map, "sheet", found->name));
    found = std::move(sheet);
  }
  if (!found) refuse({file, 0, 0, {}}, "the workbook is empty");
  return without_margin(std::move(*found));
}

}  // namespace lifehedge::host

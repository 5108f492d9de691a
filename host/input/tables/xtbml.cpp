#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/input/tables/table_file.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

class XtbmlReader {
 public:
  XtbmlReader(const std::string& text, const Fields& keys, Files& files)
      : file_(files.opened.back().name), keys_(keys), files_(files) {
    for (std::size_t at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1))
      line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
  }

  Place place_of(std::ptrdiff_t offset) const {
    return {file_,
            1 + static_cast<int>(std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin()),
            0,
            {}};
  }

  RawTable read_table(pugi::xml_node element) const {
    const pugi::xml_node meta = child(element, "MetaData");
    const pugi::xml_node scaling = child(meta, "ScalingFactor");
    if (parse_number(content(scaling)).value_or(0) != 0 && keys_.find("per") == nullptr)
      fail(scaling, "the ScalingFactor is not 0; add 'per: LIVES' beside the file's name");
    RawTable table;
    table.title = content(child(meta, "TableDescription"));
    table.place = place_of(element.offset_debug());
    const std::vector<pugi::xml_node> outer = children(child(element, "Values"), "Axis");
    bool has_columns = false;
    for (const pugi::xml_node axis : outer) {
      // A row's values usually stand in an inner axis, but may stand in the row's own.
      const pugi::xml_node inner = child(axis, "Axis");
      const bool is_row = !axis.attribute("t").empty() && (!inner.empty() || outer.size() > 1);
      has_columns |= is_row;
      for (const pugi::xml_node y : children(inner.empty() ? axis : inner, "Y"))
        table.cells.push_back(is_row ? cell_of(y, position_of(axis), position_of(y))
                                     : cell_of(y, position_of(y), 0));
    }
    std::vector<DeclaredAxis> axes;
    for (const pugi::xml_node axis : children(meta, "AxisDef")) {
      axes.push_back({axis.attribute("id").value() + (" " + content(child(axis, "AxisName"))),
                      parse_number(content(child(axis, "MinScaleValue"))),
                      parse_number(content(child(axis, "MaxScaleValue")))});
    }
    set_axes(table, axes, has_columns, false, keys_, files_);
    return table;
  }

 private:
  [[noreturn]] void fail(pugi::xml_node node, std::string_view message) const {
    refuse(place_of(node.offset_debug()), message);
  }

  int position_of(pugi::xml_node node) const {
    const double position = parse_number(node.attribute("t").value()).value_or(-1);
    if (position < 0 || position > 9999 || position != std::floor(position))
      fail(node,
           fmt::format("{} is not a whole age or year", in_quotes(node.attribute("t").value())));
    return static_cast<int>(position);
  }

  RawTable::Cell cell_of(pugi::xml_node y, int row, int column) const {
    const std::string text = content(y);
    if (!is_missing(text) && !parse_number(text))
      fail(y, fmt::format("{} is not a number", in_quotes(text)));
    return {
        {row, row}, {column, column}, parse_number(text), text, place_of(y.offset_debug()).line};
  }

  std::string file_;
  const Fields& keys_;
  Files& files_;
  std::vector<std::ptrdiff_t> line_ends_;
};

}  // namespace

TableFile parse_xtbml(const std::string& text, const Fields& keys, Files& files) {
  const XtbmlReader reader(text, keys, files);
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
  const pugi::xml_node root = child(document, "XTbML");
  if (root.empty())
    refuse({files.opened.back().name, 0, 0, {}},
           "this is not XTbML; download the table as XML or CSV from mort.soa.org");
  if (!parsed)
    refuse(reader.place_of(parsed.offset),
           fmt::format("not valid XML: {}; the file may be cut short", parsed.description()));
  const pugi::xml_node about = child(root, "ContentClassification");
  constexpr int projection_scale = 22;
  const pugi::xml_node kind = child(about, "ContentType");
  TableFile result{
      content(child(about, "TableName")),
      kind.attribute("tc").as_int() == projection_scale ? "Projection Scale" : content(kind),
      content(child(child(child(root, "Table"), "MetaData"), "Nation")),
      true,
      {}};
  for (const pugi::xml_node table : children(root, "Table"))
    result.tables.push_back(reader.read_table(table));
  return result;
}

}  // namespace lifehedge::host

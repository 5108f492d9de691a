#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/input/tables/table_file.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

class XtbmlReader {
 public:
  XtbmlReader(const std::string& text, const std::string& file) : file_(file) {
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
    if (parse_number(content(scaling)).value_or(0) != 0)
      fail(scaling, "a ScalingFactor other than 0 is not supported; give plain probabilities");
    RawTable table;
    table.title = content(child(meta, "TableDescription"));
    table.place = place_of(element.offset_debug());
    table.last_row = static_cast<int>(std::clamp(
        parse_number(content(child(child(meta, "AxisDef"), "MaxScaleValue"))).value_or(0), 0.0,
        9999.0));
    bool has_columns = false;
    for (const pugi::xml_node axis : children(child(element, "Values"), "Axis")) {
      for (const pugi::xml_node y : children(axis, "Y"))
        table.cells.push_back(cell_of(y, position_of(y), 0));
      for (const pugi::xml_node y : children(child(axis, "Axis"), "Y")) {
        table.cells.push_back(cell_of(y, position_of(axis), position_of(y)));
        has_columns = true;
      }
    }
    std::vector<std::string> names;
    for (const pugi::xml_node axis : children(meta, "AxisDef"))
      names.push_back(axis.attribute("id").value() + (" " + content(child(axis, "AxisName"))));
    set_axes(table, names, has_columns);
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
    if (!text.empty() && !parse_number(text))
      fail(y, fmt::format("{} is not a number", in_quotes(text)));
    return {row, column, parse_number(text), text, place_of(y.offset_debug()).line};
  }

  const std::string& file_;
  std::vector<std::ptrdiff_t> line_ends_;
};

}  // namespace

void set_axes(RawTable& table, const std::vector<std::string>& names, bool has_columns) {
  using Axis = RawTable::Axis;
  const auto axis = [&](std::size_t n) {
    const std::string name = n < names.size() ? normalised(names[n]) : "";
    if (name.find("duration") != std::string::npos) return Axis::duration;
    if (name.find("age") != std::string::npos) return Axis::age;
    return name.find("year") != std::string::npos ? Axis::year : Axis::none;
  };
  table.rows = axis(0);
  table.columns = has_columns ? axis(1) : Axis::none;
  const bool known = has_columns ? table.rows == Axis::age && (table.columns == Axis::duration ||
                                                               table.columns == Axis::year)
                                 : table.rows == Axis::age || table.rows == Axis::duration;
  if (!known || names.size() > 2)
    refuse(table.place, "a table must be by age, by duration, or by age and then duration or year");
}

TableFile parse_xtbml(const std::string& text, const std::string& file) {
  const XtbmlReader reader(text, file);
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
  const pugi::xml_node root = child(document, "XTbML");
  if (root.empty())
    refuse({file, 0, 0, {}},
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

#include "host/input/xtbml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>

#include "host/input/csv.hpp"
#include "host/input/fields.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {
namespace {

constexpr int projection_scale = 22;

/// Elements are matched without their namespace prefix.
std::vector<pugi::xml_node> children(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node node : parent.children()) {
    const std::string_view full = node.name();
    if (full.substr(full.find(':') + 1) == name) found.push_back(node);
  }
  return found;
}

pugi::xml_node child(pugi::xml_node parent, std::string_view name) {
  const std::vector<pugi::xml_node> found = children(parent, name);
  return found.empty() ? pugi::xml_node() : found[0];
}

/// A comment or a CDATA section may cut an element's text into pieces.
std::string content(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node piece : element.children()) text += piece.value();
  return text;
}

class Reader {
 public:
  Reader(const std::string& text, const std::string& file) : text_(text), file_(file) {}

  PublishedTable read() const {
    pugi::xml_document document;
    const pugi::xml_parse_result parsed =
        document.load_buffer(text_.data(), text_.size(),
                             pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    const pugi::xml_node root = child(document, "XTbML");
    if (root.empty()) {
      refuse({file_, 0, 0, {}}, "this is not XTbML; download the table as XML from mort.soa.org");
    }
    if (!parsed) {
      refuse(place_of(parsed.offset),
             fmt::format("not valid XML: {}; the file may be cut short", parsed.description()));
    }
    const pugi::xml_node about = child(root, "ContentClassification");
    if (child(about, "ContentType").attribute("tc").as_int() == projection_scale) {
      fail(child(about, "ContentType"),
           "this is an improvement scale; name a table of probabilities");
    }
    const std::vector<pugi::xml_node> tables = children(root, "Table");
    if (tables.size() != 1) {
      fail(root, fmt::format("the file holds {} tables, and only a file of one can be read; select "
                             "and ultimate tables are not supported",
                             tables.size()));
    }
    return {read_table(tables[0]), content(child(about, "TableName"))};
  }

 private:
  Place place_of(std::ptrdiff_t offset) const {
    const auto end = std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(text_));
    return {
        file_, 1 + static_cast<int>(std::count(text_.begin(), text_.begin() + end, '\n')), 0, {}};
  }

  [[noreturn]] void fail(pugi::xml_node node, std::string_view message) const {
    refuse(place_of(node.offset_debug()), message);
  }

  AgeTable read_table(pugi::xml_node element) const {
    const pugi::xml_node meta = child(element, "MetaData");
    const std::vector<pugi::xml_node> axes = children(meta, "AxisDef");
    const auto is_age = [](std::string_view name) { return normalised(name).ends_with("age"); };
    if (axes.size() != 1 ||
        !(is_age(axes[0].attribute("id").value()) || is_age(content(child(axes[0], "AxisName"))))) {
      fail(element, "the table must have age as its only axis");
    }
    const pugi::xml_node scaling = child(meta, "ScalingFactor");
    if (parse_number(content(scaling)).value_or(0) != 0) {
      fail(scaling, "a ScalingFactor other than 0 is not supported; give plain probabilities");
    }
    AgeTable table;
    for (const pugi::xml_node y : children(child(child(element, "Values"), "Axis"), "Y")) {
      add_age(y, table);
    }
    if (table.forces.empty()) fail(element, "the table has no values");
    const pugi::xml_node declared = child(axes[0], "MaxScaleValue");
    if (parse_number(content(declared)).value_or(0) > table.last_age() &&
        table.forces.back() != AgeTable::certain) {
      fail(declared, fmt::format("the table should run to age {}, but its values stop at {}",
                                 content(declared), table.last_age()));
    }
    return table;
  }

  void add_age(pugi::xml_node y, AgeTable& table) const {
    const double age = parse_number(y.attribute("t").value()).value_or(-1);
    if (age < 0 || age > limits::years || age != std::floor(age)) {
      fail(y, fmt::format("{} is not a whole age", in_quotes(y.attribute("t").value())));
    }
    // Nobody reaches the ages after a probability of 1, which publishers leave blank or repeat.
    if (!table.forces.empty() && table.forces.back() == AgeTable::certain &&
        parse_number(content(y)).value_or(1) == 1) {
      return;
    }
    if (table.forces.empty()) table.first_age = static_cast<int>(age);
    if (age != table.last_age() + 1) {
      fail(y, fmt::format("age {} follows age {}; give every age once, in order", age,
                          table.last_age()));
    }
    const double probability = parse_number(content(y)).value_or(-1);
    if (probability < 0 || probability > 1) {
      fail(y, fmt::format("at age {}, {} is not a probability from 0 to 1", age,
                          in_quotes(content(y))));
    }
    table.forces.push_back(probability == 1 ? AgeTable::certain : -std::log1p(-probability));
  }

  const std::string& text_;
  const std::string& file_;
};

}  // namespace

PublishedTable parse_xtbml(const std::string& text, const std::string& file) {
  return Reader(text, file).read();
}

}  // namespace lifehedge::host

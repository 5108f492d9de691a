#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace lifehedge::host {

/// Names are matched without their namespace prefix.
inline bool is_named(std::string_view full, std::string_view name) {
  return full.substr(full.find(':') + 1) == name;
}

inline std::vector<pugi::xml_node> children(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node node : parent.children()) {
    if (is_named(node.name(), name)) found.push_back(node);
  }
  return found;
}

inline pugi::xml_node child(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return is_named(node.name(), name); });
}

/// A comment or a CDATA section may cut an element's text into pieces.
inline std::string content(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node piece : element.children()) text += piece.value();
  return text;
}

}  // namespace lifehedge::host

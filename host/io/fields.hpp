#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/io/document.hpp"

// Typed reading of a document. Every function refuses a value that does not fit, at its place.

namespace lifehedge::host {

/// A map whose keys must be among the known ones. An empty value counts as absent.
class Fields {
 public:
  Fields(const Value& map, const std::vector<std::string>& known);

  const Value* find(std::string_view key) const { return map_.find(key); }
  const Value& operator[](std::string_view key) const;
  const Value& map() const { return map_; }

 private:
  const Value& map_;
};

/// Refuses a `version` other than 1.
void check_version(const Value& document);

/// Where the key of a map's entry stands.
Place key_place(const Value& map, const Value& entry);

/// The entries of a map of names, which may be absent.
const std::vector<Value>& entries_of(const Value* map, std::size_t limit);

/// The items of a list that is not empty.
const std::vector<Value>& items_of(const Value& list);

/// A value, or each of a list of them; or none.
std::span<const Value> one_or_list(const Value* value);

const std::string& text_of(const Value& value);

/// YAML's true and false, or yes and no, in any letter case.
bool truth_of(const Value& value);

/// A finite number in plain notation, and nothing else.
std::optional<double> parse_number(std::string_view text);

double number_of(const Value& value);
double number_between(const Value& value, double least, double most);
double positive_number(const Value& value, double most);
double whole_number(const Value& value, double least, double most);

/// The position of the value's text among the names of `what`.
int choice_of(const Value& value, const std::vector<std::string>& names, std::string_view what);

}  // namespace lifehedge::host

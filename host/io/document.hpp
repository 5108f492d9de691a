#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// A YAML value with its aliases expanded, which remembers where it was written.
struct Value {
  enum class Kind { null, scalar, list, map };
  Kind kind = Kind::null;
  std::string text;          ///< Of a scalar.
  std::vector<Value> items;  ///< Of a list or a map.
  std::string name;          ///< Its key, if it is in a map.
  int name_line = 0;
  int name_column = 0;
  Place place;
  /// Its content has been asked for by a function of fields.hpp. See `warn_of_unused_keys`.
  mutable bool is_read = false;

  const Value* find(std::string_view key) const;
};

/// Refuses repeated keys, and what is too large or too deep. `room` multiplies the limits on size.
Value parse_document(const std::string& text, const std::string& file, std::size_t room = 1);

/// Applies one `KEY=YAML`, where the key is dotted and may index lists.
void apply_override(Value& root, const std::string& assignment);

bool is_dotted_key(const std::string& key);

/// Applies an override whose value has been read already. An empty value removes the key.
void replace_key(Value& root, const std::string& key, Value replacement, const Place& place);

/// Returns a text that is equal for two documents that differ only in layout, comments and quoting.
std::string canonical_text(const Value& value);

}  // namespace lifehedge::host

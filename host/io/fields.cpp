#include "host/io/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/io/csv.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

std::string described(const Value& value) {
  switch (value.kind) {
    case Value::Kind::scalar: return in_quotes(value.text);
    case Value::Kind::list: return value.items.empty() ? "an empty list" : "a list";
    case Value::Kind::map: return "a map";
    case Value::Kind::null: break;
  }
  return "nothing";
}

void expect(bool holds, const Value& value, std::string_view wanted) {
  if (!holds)
    refuse(value.place, fmt::format("expected {}, but found {}", wanted, described(value)));
  if (!value.is_read) value.is_read = true;
}

}  // namespace

Fields::Fields(const Value& map, const std::vector<std::string>& known) : map_(map) {
  expect(map.kind == Value::Kind::map, map, fmt::format("a map with keys such as '{}'", known[0]));
  for (const Value& entry : map.items) {
    if (std::ranges::find(known, entry.name) != known.end()) continue;
    std::string remedy = suggestion(entry.name, known);
    if (entry.kind == Value::Kind::null && entry.name.find(':') != std::string::npos) {
      remedy = "put a space after the colon";
    } else if (entry.kind == Value::Kind::null && parse_number(entry.name)) {
      remedy = "a comma ends a value, so write numbers with a point and no separators";
    }
    refuse(key_place(map, entry), fmt::format("unknown key {}; {}", in_quotes(entry.name), remedy));
  }
}

const Value& Fields::operator[](std::string_view key) const {
  const Value* value = find(key);
  if (value == nullptr) refuse(map_.place, fmt::format("'{}' is missing; add it", key));
  return *value;
}

Place key_place(const Value& map, const Value& entry) {
  return {entry.place.file, entry.name_line, entry.name_column, map.place.key};
}

const std::vector<Value>& entries_of(const Value* map, std::size_t limit) {
  static const std::vector<Value> none;
  if (map == nullptr) return none;
  expect(map->kind == Value::Kind::map, *map, "a map of names");
  if (map->items.size() > limit) {
    refuse(map->place,
           fmt::format("{} entries are over the limit of {}", map->items.size(), limit));
  }
  return map->items;
}

const std::vector<Value>& items_of(const Value& list) {
  expect(list.kind == Value::Kind::list && !list.items.empty(), list, "a list of one or more");
  return list.items;
}

std::span<const Value> one_or_list(const Value* value) {
  if (value == nullptr) return {};
  return value->kind == Value::Kind::list ? std::span(items_of(*value)) : std::span(value, 1);
}

const std::string& text_of(const Value& value) {
  expect(value.kind == Value::Kind::scalar && !value.text.empty(), value, "a single value");
  return value.text;
}

std::optional<double> parse_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) {
    return std::nullopt;
  }
  return number;
}

void check_version(const Value& document) {
  if (const Value* version = document.find("version");
      version != nullptr && number_of(*version) != 1) {
    refuse(version->place,
           fmt::format("this release reads version 1, not {}", in_quotes(version->text)));
  }
}

bool truth_of(const Value& value) {
  const std::string word = normalised(text_of(value));
  if (word == "true" || word == "yes") return true;
  if (word == "false" || word == "no") return false;
  refuse(value.place, fmt::format("expected true or false, but found {}", in_quotes(value.text)));
}

double number_of(const Value& value) {
  if (value.kind == Value::Kind::scalar && !value.text.empty()) {
    if (const std::optional<double> number = parse_number(text_of(value))) return *number;
  }
  refuse(value.place, fmt::format("expected a finite number, such as 0.03 or 1e6, but found {}",
                                  described(value)));
}

double number_between(const Value& value, double least, double most) {
  const double number = number_of(value);
  if (number < least || number > most) {
    refuse(value.place, fmt::format("must be from {} to {}, but is {}", least, most, number));
  }
  return number;
}

double positive_number(const Value& value, double most) {
  const double number = number_of(value);
  if (number <= 0 || number > most) {
    refuse(value.place, fmt::format("must be above 0 and at most {}, but is {}", most, number));
  }
  return number;
}

double whole_number(const Value& value, double least, double most) {
  const double number = number_between(value, least, most);
  expect(number == std::floor(number), value, "a whole number");
  return number;
}

int choice_of(const Value& value, const std::vector<std::string>& names, std::string_view what) {
  const std::string& text = text_of(value);
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) {
    refuse(value.place,
           fmt::format("unknown {} {}; {}", what, in_quotes(text), suggestion(text, names)));
  }
  return static_cast<int>(found - names.begin());
}

}  // namespace lifehedge::host

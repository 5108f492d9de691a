#include "host/io/document.hpp"

#include <fmt/core.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <sstream>

#include "host/base/limits.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

std::string child_key(const std::string& parent, const std::string& name) {
  return parent.empty() ? name : parent + "." + name;
}

class Converter {
 public:
  /// `has_lines` is false for an override, which is not in a file.
  Converter(std::string file, bool has_lines, std::size_t room = 1)
      : most_values(room * limits::study_values),
        file_(std::move(file)),
        has_lines_(has_lines),
        most_bytes_(room * limits::expanded_bytes) {}

  std::size_t most_values;

  Place place_of(const YAML::Mark& mark, const std::string& key) const {
    if (!has_lines_ || mark.is_null()) return {file_, 0, 0, key};
    return {file_, mark.line + 1, mark.column + 1, key};
  }

  Value convert(const YAML::Node& node, const std::string& key, int depth) {
    Value value;
    value.place = place_of(node.Mark(), key);
    bytes_ += key.size() + (node.IsScalar() ? node.Scalar().size() : 0);
    if (++values_ > most_values || bytes_ > most_bytes_) {
      refuse(place_of(node.Mark(), {}),
             fmt::format("with its aliases expanded the study is over the limit of {} values or {} "
                         "MiB; put model points in a CSV file",
                         most_values, most_bytes_ >> 20U));
    }
    if (depth > limits::study_depth) refuse_depth(node.Mark());
    if (node.IsScalar()) {
      value.kind = Value::Kind::scalar;
      value.text = node.Scalar();
    } else if (node.IsSequence()) {
      value.kind = Value::Kind::list;
      for (const YAML::Node& item : node) {
        value.items.push_back(
            convert(item, child_key(key, std::to_string(value.items.size())), depth + 1));
      }
    } else if (node.IsMap()) {
      value.kind = Value::Kind::map;
      convert_entries(node, value, depth);
    }
    return value;
  }

  [[noreturn]] void refuse_depth(const YAML::Mark& mark) const {
    refuse(place_of(mark, {}),
           fmt::format("nested more than the limit of {} deep, or an alias contains itself",
                       limits::study_depth));
  }

 private:
  /// Inside braces YAML ends a plain value at its first comma.
  void refuse_split_call(const YAML::Node& map, const std::string& key) const {
    if (map.Style() != YAML::EmitterStyle::Flow) return;
    for (const auto& entry : map) {
      if (!entry.first.IsScalar() || !entry.second.IsScalar() || entry.second.Tag() != "?")
        continue;
      const std::string& text = entry.second.Scalar();
      if (std::ranges::count(text, '(') <= std::ranges::count(text, ')')) continue;
      refuse(place_of(entry.second.Mark(), child_key(key, entry.first.Scalar())),
             fmt::format("{} has no closing ')'; inside {{...}} a comma ends the value, so put the "
                         "expression in quotes: {}: \"{}, ...)\"",
                         in_quotes(text), printable(entry.first.Scalar()),
                         printable(text.substr(0, 60))));
    }
  }

  void convert_entries(const YAML::Node& map, Value& value, int depth) {
    const std::string& key = value.place.key;
    refuse_split_call(map, key);
    std::map<std::string, int> lines;
    std::vector<Value> inherited;
    for (const auto& entry : map) {
      const Place at = place_of(entry.first.Mark(), key);
      if (!entry.first.IsScalar()) refuse(at, "a key must be a name; quote it if it is one");
      const std::string& name = entry.first.Scalar();
      if (const auto [first, added] = lines.emplace(name, at.line); !added) {
        refuse(at, fmt::format("key {} is repeated{}; keep one", in_quotes(name),
                               has_lines_ ? fmt::format(", after line {}", first->second) : ""));
      }
      Value item = convert(entry.second, name == "<<" ? key : child_key(key, name), depth + 1);
      if (name == "<<") {
        inherited = item.kind == Value::Kind::list ? std::move(item.items) : std::vector{item};
        continue;
      }
      if (item.kind == Value::Kind::null) item.place = {file_, at.line, at.column, item.place.key};
      item.name = name;
      item.name_line = at.line;
      item.name_column = at.column;
      value.items.push_back(std::move(item));
    }
    for (Value& base : inherited) {
      if (base.kind != Value::Kind::map) refuse(base.place, "'<<' can only merge maps");
      for (Value& item : base.items) {
        if (lines.emplace(item.name, 0).second) value.items.push_back(std::move(item));
      }
    }
  }

  std::string file_;
  bool has_lines_;
  std::size_t most_bytes_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

/// Counts a file's values and documents before a tree is built. That bounds the tree's size, and
/// stops the endless documents that yaml-cpp finds in some broken files.
class ValueCounter final : public YAML::EventHandler {
 public:
  explicit ValueCounter(const Converter& converter) : converter_(converter) {}

  void OnDocumentStart(const YAML::Mark& mark) override {
    if (++documents_ > 2) refuse_second(mark);
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override {
    if (documents_ == 1) count(mark);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override { count(mark); }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                const std::string& /*value*/) override {
    count(mark);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/,
                       YAML::anchor_t /*anchor*/, YAML::EmitterStyle::value /*style*/) override {
    count(mark);
  }
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value /*style*/) override {
    count(mark);
  }
  void OnMapEnd() override {}

 private:
  [[noreturn]] void refuse_second(const YAML::Mark& mark) const {
    refuse(converter_.place_of(mark, {}),
           "the study has ended, but more follows; look for a stray '---', comma or bracket");
  }

  void count(const YAML::Mark& mark) {
    if (documents_ > 1) refuse_second(mark);
    // Keys are counted here too.
    if (++values_ > 2 * converter_.most_values) {
      refuse(converter_.place_of(mark, {}),
             fmt::format("the study is over the limit of {} values; put model points in a CSV file",
                         converter_.most_values));
    }
  }

  const Converter& converter_;
  int documents_ = 0;
  std::size_t values_ = 0;
};

Value load(const std::string& text, Converter converter, const std::string& key) {
  try {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    for (ValueCounter counter(converter); parser.HandleNextDocument(counter);) {
    }
    return converter.convert(YAML::Load(text), key, 0);
  } catch (const YAML::DeepRecursion& error) {
    converter.refuse_depth(error.mark);
  } catch (const YAML::Exception& error) {
    refuse(converter.place_of(error.mark, key),
           fmt::format("not valid YAML: {}; check indentation, brackets and quotes",
                       printable(error.msg)));
  }
}

/// yaml-cpp reports a tab far from its cause, or reads on with the wrong nesting.
void refuse_tabs(std::string_view text, const std::string& file) {
  int line = 1;
  for (std::size_t start = 0; start < text.size(); ++line) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const std::string_view row = text.substr(start, end - start);
    const std::size_t indent = row.find_first_not_of(" \t");
    if (indent != std::string_view::npos && row[indent] != '#' && row.find('\t') < indent) {
      refuse({file, line, 0, {}}, "YAML does not allow a tab in indentation; use spaces");
    }
    start = end + 1;
  }
}

Value& descend(Value& parent, const std::string& name, const Place& place) {
  const std::string& key = parent.place.key;
  if (parent.kind == Value::Kind::list) {
    std::size_t index = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), index);
    if (error != std::errc() || end != name.data() + name.size() || index > parent.items.size()) {
      refuse(place, fmt::format(
                        "{} is a list of {}, so {} must be a number from 0, or {} to add one",
                        in_quotes(key), parent.items.size(), in_quotes(name), parent.items.size()));
    }
    if (index < parent.items.size()) return parent.items[index];
  } else if (parent.kind == Value::Kind::scalar) {
    refuse(place, fmt::format("{} is a single value and has no {}; set all of it", in_quotes(key),
                              in_quotes(name)));
  } else {
    parent.kind = Value::Kind::map;
    const auto found = std::ranges::find(parent.items, name, &Value::name);
    if (found != parent.items.end()) return *found;
  }
  Value& added = parent.items.emplace_back();
  if (parent.kind == Value::Kind::map) added.name = name;
  added.place = {place.file, 0, 0, child_key(key, name)};
  return added;
}

}  // namespace

const Value* Value::find(std::string_view key) const {
  const auto found = std::ranges::find(items, key, &Value::name);
  return found == items.end() || found->kind == Kind::null ? nullptr : &*found;
}

Value parse_document(const std::string& text, const std::string& file, std::size_t room) {
  // Text pasted from a page or a document has no-break spaces, which YAML takes for letters.
  constexpr std::string_view no_break = "\u00A0";
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool is_space = text.compare(at, no_break.size(), no_break) == 0;
    plain += is_space ? ' ' : text[at];
    if (is_space) at += no_break.size() - 1;
  }
  refuse_tabs(plain, file);
  return load(plain, Converter(file, true, room), "");
}

void apply_override(Value& root, const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string key(trimmed(std::string_view(assignment).substr(0, equals)));
  if (equals == std::string::npos || !is_dotted_key(key)) {
    refuse({"--set", 0, 0, {}},
           fmt::format("{} is not KEY=YAML, as in portfolio.0.count=50", in_quotes(assignment)));
  }
  const std::string source = "--set";
  replace_key(root, key, load(assignment.substr(equals + 1), Converter(source, false), key),
              {source, 0, 0, key});
}

bool is_dotted_key(const std::string& key) {
  return !key.empty() && !key.starts_with('.') && !key.ends_with('.') &&
         key.find("..") == std::string::npos && std::ranges::count(key, '.') <= limits::study_depth;
}

void replace_key(Value& root, const std::string& key, Value replacement, const Place& place) {
  Value* target = &root;
  std::istringstream names(key);
  Value* parent = nullptr;
  for (std::string name; std::getline(names, name, '.');) {
    // The keys of a scenario and of a replay are themselves dotted.
    const bool is_change =
        parent != nullptr && ((parent == &root && target->name == "replay_under") ||
                              (parent->name == "scenarios" && key.starts_with("scenarios.")));
    if (std::string rest; is_change && std::getline(names, rest)) name.append(".").append(rest);
    parent = target;
    target = &descend(*target, name, place);
  }
  if (replacement.kind == Value::Kind::null && parent != nullptr &&
      parent->kind == Value::Kind::map && target->kind != Value::Kind::null) {
    parent->items.erase(parent->items.begin() + (target - parent->items.data()));
    return;
  }
  replacement.name = target->name;
  *target = std::move(replacement);
}

std::string canonical_text(const Value& value) {
  std::string text = fmt::format("{}:{}{}:{}{}[", value.name.size(), value.name, value.text.size(),
                                 value.text, static_cast<int>(value.kind));
  for (const Value& item : value.items) text += canonical_text(item);
  return text + "]";
}

}  // namespace lifehedge::host

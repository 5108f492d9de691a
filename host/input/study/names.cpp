#include "host/input/study/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/input/study/price_calls.hpp"
#include "host/io/fields.hpp"
#include "host/model/path_statistics.hpp"

namespace lifehedge::host {
namespace {

void check_fixed(const Formula& formula, std::string_view more = "") {
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables);
  if (formula.tree->uses.time || formula.tree->uses.variables != 0 || !tables.empty()) {
    refuse(formula.place, fmt::format("this is fixed for each model point, so {} may read only its "
                                      "columns, and its age and duration today{}",
                                      in_quotes(formula.text), more));
  }
}

}  // namespace

Names::Names(const Records& records) : records_(records) {
  defined_["t"].meaning = make_symbol(Node::Kind::time);
  defined_["age"].meaning = make_symbol(Node::Kind::age);
  defined_["duration"].meaning = make_symbol(Node::Kind::duration);
}

void Names::check_free(const Value& entry) const {
  const Place place{entry.place.file, entry.name_line, entry.name_column, entry.place.key};
  if (!is_identifier(entry.name)) {
    refuse(place, "a name must be letters, digits and '_', and not begin with a digit");
  }
  if (const auto earlier = defined_.find(entry.name); earlier != defined_.end()) {
    const std::string& key = earlier->second.key;
    refuse(place, fmt::format("the name {} is {}; choose another", in_quotes(entry.name),
                              key.empty() ? "built in" : "taken by " + printable(key)));
  }
}

void Names::define(const Value& entry, Expression meaning) {
  check_free(entry);
  defined_[entry.name] = {std::move(meaning), entry.place.key};
}

void Names::define(std::string_view function, std::string_view subject, Expression meaning) {
  defined_[fmt::format("{}({})", function, subject)].meaning = std::move(meaning);
}

Formula Names::parse_with(const Value& value, const NameResolver& meaning_of,
                          const CallResolver& calls) {
  std::vector<std::string> open;
  std::map<std::string, Expression> done;
  std::function<Formula(const Value&)> parse_text;
  const auto expand = [&](const std::string& name, const Value& text) {
    if (const auto found = done.find(name); found != done.end()) return found->second;
    const bool is_circular = std::ranges::count(open, name) > 0;
    open.push_back(name);
    if (is_circular)
      refuse(text.place,
             fmt::format("the definition of {} refers to itself: {}; for a value that carries over "
                         "from date to date, use a variable",
                         in_quotes(name),
                         fmt::join(std::ranges::find(open, name), open.end(), " uses ")));
    Expression meaning = parse_text(text).tree;
    open.pop_back();
    return done[name] = meaning;
  };
  parse_text = [&](const Value& text) {
    const Resolver resolver = [&](const std::string& name) {
      const auto found = definitions.find(name);
      return found != definitions.end() ? expand(name, *found->second) : meaning_of(name, text);
    };
    return parse_formula(text_of(text), text.place, resolver, calls);
  };
  return parse_text(value);
}

Formula Names::parse_with(const Value& value, const NameResolver& meaning_of) {
  const CallResolver calls = [&](const StudyCall& call) {
    if (call.function == "peak" || call.function == "average") return statistic(call, value);
    return price_call(call, value.place, *study_, curve_reaches_);
  };
  Formula formula = parse_with(value, meaning_of, study_ != nullptr ? calls : CallResolver());
  if (formula.tree->kind == Node::Kind::number && !std::isfinite(formula.tree->number)) {
    refuse(value.place, fmt::format("{} is not a finite number", in_quotes(formula.text)));
  }
  return formula;
}

Expression Names::statistic(const StudyCall& call, const Value& value) {
  const std::vector<std::string> assets = names_of(study_->assets);
  const std::string& asset = call.subject;
  const auto index = static_cast<int>(std::ranges::find(assets, asset) - assets.begin());
  if (index == std::ssize(assets))
    refuse(value.place, fmt::format("{} needs an asset, and {} is none; {}", call.function,
                                    in_quotes(asset), suggestion(asset, assets)));
  Expression start = call.argument;
  if (const std::string usual = call.function + "_" + asset; !start && records_.find(usual))
    start = column(usual, {});
  return path_statistic(
      *study_, call.function == "peak", index,
      {resolve(asset, value), fmt::format("{}({})", call.function, asset), value.place}, start);
}

Formula Names::parse(const Value& value) {
  return parse_with(
      value, [&](const std::string& name, const Value& text) { return resolve(name, text); });
}

Formula Names::parse_fixed(const Value& value) {
  Formula formula = parse(value);
  check_fixed(formula);
  return formula;
}

PolicyVariable Names::parse_first_value(const Value& value,
                                        const std::map<std::string, PolicyVariable>& earlier) {
  bool has_prices = false;
  const auto parse_at = [&](bool issue) {
    return parse_with(value, [&](const std::string& name, const Value& text) {
      if (const auto own = earlier.find(name); own != earlier.end() && !records_.find(name)) {
        const auto& [slot, initial, at_issue] = own->second;
        has_prices |= at_issue.tree != nullptr;
        return issue && at_issue.tree ? at_issue.tree : initial.tree;
      }
      Expression meaning = resolve(name, text);
      const auto asset = std::ranges::find(study_->assets, name, &Asset::name);
      if (asset == study_->assets.end() || issue) return meaning;
      has_prices = true;
      // A shock comes after the value was set.
      return make_number(asset->spot / (1 + asset->shock));
    });
  };
  PolicyVariable variable{0, parse_at(false)};
  check_fixed(variable.initial, ", and the assets' prices");
  if (has_prices) variable.at_issue = parse_at(true);
  return variable;
}

void Names::check_definitions() {
  const auto anything = [](const auto&...) { return make_symbol(Node::Kind::column); };
  for (const auto& [name, value] : definitions) parse_with(*value, anything, anything);
}

Expression Names::resolve(const std::string& name, const Value& value) {
  if (const auto own = scope.find(name); own != scope.end())
    return make_symbol(Node::Kind::own, own->second);
  const bool is_column = records_.find(name).has_value();
  if (const auto found = defined_.find(name); found != defined_.end()) {
    if (is_column && !found->second.key.empty()) {
      refuse(value.place, fmt::format("{} is both {} and a column of the portfolio; rename one",
                                      in_quotes(name), printable(found->second.key)));
    }
    return found->second.meaning;
  }
  if (!is_column) {
    std::vector<std::string> known;
    known.reserve(defined_.size());
    for (const auto& [defined, definition] : defined_) known.push_back(defined);
    for (const auto& [own, slot] : scope) known.push_back(own);
    for (const auto& [own, text] : definitions) known.push_back(own);
    for (const std::string& column : records_.names()) {
      if (!defined_.contains(column)) known.push_back(column);
    }
    refuse(value.place, fmt::format("unknown name {} in {}; {}", in_quotes(name),
                                    in_quotes(value.text), suggestion(name, known)));
  }
  return column(name, {});
}

Expression Names::category(const Value& name, std::vector<std::string> labels) {
  if (!records_.find(text_of(name)))
    refuse(name.place, fmt::format("the portfolio has no column {}; {}", in_quotes(name.text),
                                   suggestion(name.text, records_.names())));
  return column(name.text, std::move(labels));
}

Expression Names::column(const std::string& name, std::vector<std::string> labels) {
  std::size_t index = 0;
  while (index < columns_.size() && (columns_[index] != name || labels_[index] != labels)) ++index;
  if (index == columns_.size()) {
    columns_.push_back(name);
    labels_.push_back(std::move(labels));
  }
  return make_symbol(Node::Kind::column, static_cast<int>(index));
}

}  // namespace lifehedge::host

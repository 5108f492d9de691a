#include "host/input/study/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/io/fields.hpp"
#include "host/model/path_statistics.hpp"

namespace lifehedge::host {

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

Formula Names::parse(const Value& value) {
  const StatisticResolver statistics = [&](const std::string& function, const std::string& asset,
                                           Expression start) {
    const std::vector<std::string> assets = names_of(study_->assets);
    const auto index = static_cast<int>(std::ranges::find(assets, asset) - assets.begin());
    if (index == std::ssize(assets))
      refuse(value.place, fmt::format("{} needs an asset, and {} is none; {}", function,
                                      in_quotes(asset), suggestion(asset, assets)));
    if (const std::string usual = function + "_" + asset; !start && records_.find(usual))
      start = column(usual, {});
    return path_statistic(
        *study_, function == "peak", index,
        {resolve(asset, value), fmt::format("{}({})", function, asset), value.place}, start);
  };
  Formula formula = parse_formula(
      text_of(value), value.place, [&](const std::string& name) { return resolve(name, value); },
      study_ != nullptr ? statistics : StatisticResolver());
  if (formula.tree->kind == Node::Kind::number && !std::isfinite(formula.tree->number)) {
    refuse(value.place, fmt::format("{} is not a finite number", in_quotes(formula.text)));
  }
  return formula;
}

Formula Names::parse_fixed(const Value& value) {
  Formula formula = parse(value);
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables);
  if (formula.tree->uses.time || formula.tree->uses.variables != 0 || !tables.empty()) {
    refuse(value.place, fmt::format("this is fixed for each model point, so {} may read only its "
                                    "columns, and its age and duration today",
                                    in_quotes(formula.text)));
  }
  return formula;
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

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/expression/analyse.hpp"
#include "host/input/sections.hpp"
#include "host/input/xtbml.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {
namespace {

void read_table(const Value& entry, Files& files, Names& names, Study& study) {
  if (entry.kind != Value::Kind::map) {
    const Formula formula = names.parse(entry);
    names.define(entry, formula.tree);
    study.tables.push_back({entry.name, formula.text});
    return;
  }
  const std::string text = files.text(Fields(entry, {"file"})["file"]);
  const std::string& file = files.opened.back().name;
  PublishedTable published = parse_xtbml(text, file);
  published.table.name = entry.name;
  study.tables.push_back(
      {entry.name, fmt::format("{}, ages {} to {}, from {}", in_quotes(published.title),
                               published.table.first_age, published.table.last_age(), file)});
  names.define(entry, make_table(std::make_shared<AgeTable>(std::move(published.table))));
}

Index read_index(const Value& entry, Names& names, const Study& study) {
  const Fields fields(entry, {"intensity", "age", "polynomial", "decay"});
  Index index{entry.name, {}, names.parse(fields["intensity"])};
  const Uses& uses = index.intensity.tree->uses;
  if (uses.duration || uses.columns || (uses.variables & ~study.factor_variables()) != 0) {
    refuse(index.intensity.place,
           "an index's intensity may depend only on t, age, tables and factors");
  }
  if (uses.age || fields.find("age") != nullptr) {
    index.life.age = number_between(fields["age"], 0, limits::age);
    std::vector<const AgeTable*> tables;
    collect_tables(*index.intensity.tree, tables);
    check_age(index.life.age, tables, fields["age"].place);
  }
  return index;
}

void mark_random(Study& study) {
  for (std::size_t a = 0; a < study.assets.size(); ++a) {
    if (study.assets[a].volatility > 0 || study.assets[a].local)
      study.random |= only(static_cast<int>(a));
  }
  for (std::size_t round = 0; round < study.factors.size(); ++round) {
    for (std::size_t f = 0; f < study.factors.size(); ++f) {
      const Factor& factor = study.factors[f];
      if (factor.volatility > 0 || factor.regimes.count() > 1 ||
          (factor.speed != 0 && study.is_random(factor.level.tree))) {
        study.random |= only(study.factor_variable(f));
      }
    }
  }
  for (std::size_t i = 0; i < study.indices.size(); ++i) {
    if (study.is_random(study.indices[i].intensity.tree))
      study.random |= only(study.index_variable(i));
  }
}

}  // namespace

void check_age(double age, const std::vector<const AgeTable*>& tables, const Place& place) {
  for (const AgeTable* table : tables) {
    if (age < table->first_age) {
      refuse(place, fmt::format("age {} is below the first age, {}, of table {}", age,
                                table->first_age, in_quotes(table->name)));
    }
    if (age >= table->last_age() + 1) {
      refuse(place, fmt::format("age {} is past the last age, {}, of table {}", age,
                                table->last_age(), in_quotes(table->name)));
    }
  }
}

void read_model(const Fields& root, Files& files, Names& names, Study& study) {
  const Fields market(root["market"], {"rate", "benchmark", "assets"});
  if (market.find("benchmark") == nullptr) study.curve = read_curve(market["rate"], files);
  const std::vector<Value>& assets = entries_of(market.find("assets"), limits::assets);
  const std::vector<Value>& factors = entries_of(root.find("factors"), limits::factors);
  std::vector<Value> indices;
  std::vector<Value> polynomials;
  for (const Value& entry : entries_of(root.find("indices"), limits::indices))
    (entry.find("polynomial") != nullptr || entry.find("decay") != nullptr ? polynomials : indices)
        .push_back(entry);
  int variable = 0;
  for (const std::vector<Value>* entries : {&assets, &factors, &std::as_const(indices)}) {
    for (const Value& entry : *entries)
      names.define(entry, make_symbol(Node::Kind::variable, variable++));
  }
  for (const Value& entry : entries_of(root.find("tables"), limits::products)) {
    read_table(entry, files, names, study);
  }
  for (const Value& entry : assets) {
    study.assets.push_back(read_asset(entry, static_cast<int>(study.assets.size()), files, names));
  }
  read_factors(factors, names, study);
  for (const Value& entry : indices) {
    const Index& index = study.indices.emplace_back(read_index(entry, names, study));
    names.define("hazard", entry.name, at_age(index.intensity.tree, index.life.age));
  }
  mark_random(study);
  read_polynomials(market, polynomials, names, study);
  read_correlations(root.find("correlations"), study);
}

}  // namespace lifehedge::host

#include <fmt/core.h>

#include <algorithm>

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
  const Fields fields(entry, {"intensity", "age"});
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

void check_bond(const Instrument& bond, const Index& index, const Study& study) {
  if (!is_affine(*index.intensity.tree, study.random)) {
    refuse(bond.place, fmt::format("a bond has a price only if its index's intensity is linear in "
                                   "the factors, and {} is not",
                                   in_quotes(index.intensity.text)));
  }
  std::vector<const AgeTable*> tables;
  collect_tables(*index.intensity.tree, tables);
  for (const AgeTable* table : tables) {
    const bool certain = table->forces.back() == AgeTable::certain;
    const double longest = table->last_age() + (certain ? 0 : 1) - index.life.age;
    if (bond.maturity > longest) {
      refuse(bond.place, fmt::format("by table {}, index {} has no survivors after {:g} years, so "
                                     "the bond is worthless; shorten its maturity",
                                     in_quotes(table->name), in_quotes(index.name), longest));
    }
  }
}

Instrument read_instrument(const Value& entry, const Study& study) {
  if (entry.name == "cash") refuse(entry.place, "'cash' is always there; choose another name");
  const Fields fields(entry, {"type", "asset", "index", "maturity"});
  Instrument instrument{entry.name, Instrument::Type::asset, 0, 0, entry.place};
  if (choice_of(fields["type"], {"asset", "longevity_bond"}, "type") == 0) {
    instrument.underlying =
        choice_of(Fields(entry, {"type", "asset"})["asset"], names_of(study.assets), "asset");
    return instrument;
  }
  const Fields bond(entry, {"type", "index", "maturity"});
  instrument.type = Instrument::Type::longevity_bond;
  instrument.underlying = choice_of(bond["index"], names_of(study.indices), "index");
  instrument.maturity = positive_number(bond["maturity"], limits::years);
  check_bond(instrument, study.indices[instrument.underlying], study);
  return instrument;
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
  const Fields market(root["market"], {"rate", "assets"});
  study.curve = read_curve(market["rate"], files);
  const std::vector<Value>& assets = entries_of(market.find("assets"), limits::assets);
  const std::vector<Value>& factors = entries_of(root.find("factors"), limits::factors);
  const std::vector<Value>& indices = entries_of(root.find("indices"), limits::indices);
  int variable = 0;
  for (const std::vector<Value>* entries : {&assets, &factors, &indices}) {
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
  for (const Value& entry : indices) study.indices.push_back(read_index(entry, names, study));
  mark_random(study);
  for (const Value& entry : entries_of(root.find("instruments"), limits::instruments)) {
    study.instruments.push_back(read_instrument(entry, study));
  }
}

}  // namespace lifehedge::host

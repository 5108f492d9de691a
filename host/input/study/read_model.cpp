#include <fmt/core.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/curves/read_curve.hpp"
#include "host/input/study/readers.hpp"
#include "host/input/study/short_rate.hpp"
#include "host/input/study/supplied_market.hpp"

namespace lifehedge::host {
namespace {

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
    check_covered(index.life, index.intensity, fields["age"].place);
  }
  return index;
}

bool is_heston(const Value& asset) {
  const Value* process = asset.find("process");
  return process != nullptr && process->text == "heston";
}

/// Makes each Heston variance a factor, from this one on.
void add_variances(std::size_t factor, Study& study) {
  for (int a = 0; a < size_of(study.assets); ++a) {
    Asset& asset = study.assets[a];
    if (!asset.heston) continue;
    if (study.factors.size() > limits::factors)
      refuse(asset.place, fmt::format("each Heston variance counts towards the limit of {} factors",
                                      limits::factors));
    Heston& heston = *asset.heston;
    heston.variable = study.factor_variable(factor);
    study.factors[factor] = {
        asset.name + "'s variance",
        kernels::Process::square_root,
        heston.initial,
        heston.speed,
        heston.volatility,
        {make_number(heston.level), fmt::format("{:g}", heston.level), asset.place},
        asset.place,
        {}};
    study.factors[factor++].variance_of = a;
  }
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

void read_model(const Fields& root, Files& files, Names& names, Study& study) {
  const Fields market(root["market"], {"rate", "short_rate", "benchmark", "assets", "paths"});
  const bool is_supplied = market.find("paths") != nullptr;
  if (market.find("benchmark") == nullptr && !is_supplied)
    study.curve = read_curve(market["rate"], files);
  const std::vector<Value>& assets = entries_of(market.find("assets"), limits::assets);
  const std::vector<Value>& factors = entries_of(root.find("factors"), limits::factors);
  std::vector<Value> indices;
  std::vector<Value> polynomials;
  for (const Value& entry : entries_of(root.find("indices"), limits::indices))
    (entry.find("polynomial") != nullptr || entry.find("decay") != nullptr ? polynomials : indices)
        .push_back(entry);
  const Value* short_rate = market.find("short_rate");
  study.assets.resize(assets.size());
  study.factors.resize(factors.size() + std::ranges::count_if(assets, is_heston) +
                       (short_rate != nullptr ? 2 : 0));
  if (is_supplied) read_supplied(root, market, files, names, study);
  if (study.index_variable(indices.size()) > limits::variables)
    refuse(root["indices"].place,
           fmt::format("assets, factors and indices are over their joint limit of {}; drop those "
                       "that nothing reads",
                       limits::variables));
  if (short_rate != nullptr && market.find("benchmark") != nullptr)
    refuse(short_rate->place, "a benchmark sets the interest rates; keep one of the two");
  if (short_rate != nullptr) read_short_rate(*short_rate, names, study);
  const auto variable = [](int index) { return make_symbol(Node::Kind::variable, index); };
  for (int a = 0; a < std::ssize(assets); ++a)
    names.define(assets[a], with_accrual(variable(a), study));
  for (std::size_t f = 0; f < factors.size(); ++f)
    names.define(factors[f], variable(study.factor_variable(f)));
  for (std::size_t i = 0; i < indices.size(); ++i)
    names.define(indices[i], variable(study.index_variable(i)));
  for (const Value& entry : entries_of(root.find("tables"), limits::products)) {
    read_table(entry, files, names, study);
  }
  for (int a = 0; a < std::ssize(assets); ++a) {
    const Value* process = assets[a].find("process");
    if (short_rate != nullptr && process != nullptr && process->text == "local_volatility")
      refuse(process->place,
             "a local volatility needs known interest rates; drop 'short_rate', or use "
             "'black_scholes', whose volatility may depend on t");
    if (market.find("benchmark") != nullptr && process != nullptr && process->text == "bond_fund")
      refuse(process->place, "a bond fund has no price under a benchmark; use market.rate");
    study.assets[a] = read_asset(assets[a], a, study, files, names);
  }
  read_factors(factors, names, study);
  add_variances(factors.size(), study);
  for (const Value& entry : indices) {
    const Index& index = study.indices.emplace_back(read_index(entry, names, study));
    names.define("hazard", entry.name, at_age(index.intensity.tree, index.life.age));
  }
  mark_random(study);
  read_polynomials(market, polynomials, names, study);
  read_correlations(root.find("correlations"), study);
  correlate_bond_funds(study);
  correlate_variances(study);
  if (is_supplied) settle_supplied(root, study);
}

}  // namespace lifehedge::host

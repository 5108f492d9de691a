#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/expression/analyse.hpp"
#include "host/input/sections.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {
namespace {

void check_bond(const Instrument& bond, const Index& index, const Study& study) {
  if (!is_affine(*index.intensity.tree, study.random)) {
    refuse(bond.place, fmt::format("a bond has a price only if its index's intensity is linear in "
                                   "the factors, and {} is not",
                                   in_quotes(index.intensity.text)));
  }
  for (const int v : members_of(with_causes(study, index.intensity.tree->uses.variables))) {
    if (study.factor_of(v).process != kernels::Process::jacobi) continue;
    refuse(bond.place, fmt::format("a bond has no price if its index's intensity follows the "
                                   "Jacobi factor {}; write the index as a "
                                   "polynomial",
                                   in_quotes(study.factor_of(v).name)));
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

void read_longevity_bond(const Value& entry, const Study& study, Instrument& bond) {
  const Fields fields(entry, {"type", "index", "maturity"});
  std::vector<std::string> names = names_of(study.indices);
  for (const Decaying& index : study.polynomial_indices) names.push_back(index.name);
  bond.underlying = choice_of(fields["index"], names, "index");
  bond.maturity = positive_number(fields["maturity"], limits::years);
  if (bond.underlying < std::ssize(study.indices))
    return check_bond(bond, study.indices[bond.underlying], study);
  bond.type = Instrument::Type::polynomial_bond;
  bond.underlying -= static_cast<int>(study.indices.size());
}

Instrument read_instrument(const Value& entry, const Study& study) {
  using Type = Instrument::Type;
  if (entry.name == "cash") refuse(entry.place, "'cash' is always there; choose another name");
  const Fields fields(entry, {"type", "asset", "index", "maturity"});
  constexpr std::array types{Type::asset, Type::longevity_bond, Type::zero_bond};
  Instrument instrument{
      entry.name,
      types.at(choice_of(fields["type"], {"asset", "longevity_bond", "zero_bond"}, "type")), 0, 0,
      entry.place};
  if (instrument.type == Type::asset) {
    instrument.underlying =
        choice_of(Fields(entry, {"type", "asset"})["asset"], names_of(study.assets), "asset");
  } else if (instrument.type == Type::zero_bond) {
    instrument.maturity =
        positive_number(Fields(entry, {"type", "maturity"})["maturity"], limits::years);
  } else {
    read_longevity_bond(entry, study, instrument);
  }
  return instrument;
}

}  // namespace

void read_instruments(const Value* map, Study& study) {
  for (const Value& entry : entries_of(map, limits::instruments))
    study.instruments.push_back(read_instrument(entry, study));
}

}  // namespace lifehedge::host

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/study/readers.hpp"
#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

/// Returns why a bond on an intensity that is not linear has no price, or an empty string.
std::string against_nonlinear(const Instrument& bond, const Study& study) {
  if (bond.type == Instrument::Type::pure_endowment) return "a pure endowment needs one that is";
  if (study.benchmark) return "a bond under a benchmark needs one that is";
  const std::vector<int> factors =
      members_of((with_causes(study, bond.index.intensity.tree->uses.variables) |
                  (study.short_rate ? only(study.short_rate->variable) : 0)) &
                 study.random);
  for (const int v : factors) {
    if (study.factor_of(v).process != kernels::Process::gaussian)
      return fmt::format(
          "a bond then has a price only on factors of process ou or random_walk, and {} is neither",
          in_quotes(study.factor_of(v).name));
  }
  if (factors.size() <= limits::nonlinear_factors) return "";
  return fmt::format(
      "a bond then has a price only on up to {} factors, a random short rate among them, and this "
      "has {}",
      limits::nonlinear_factors, factors.size());
}

void check_bond(Instrument& bond, const Study& study) {
  const Index& index = bond.index;
  if ((index.intensity.tree->uses.variables & study.random & ~study.factor_variables()) != 0) {
    refuse(bond.place, fmt::format("a bond has a price only if all that is random in its index's "
                                   "intensity is a factor, and {} reads more",
                                   in_quotes(index.intensity.text)));
  }
  bond.is_nonlinear = !is_affine(*index.intensity.tree, study.random);
  if (const std::string why = bond.is_nonlinear ? against_nonlinear(bond, study) : ""; !why.empty())
    refuse(bond.place, fmt::format("the intensity {} is not linear in the factors; {}",
                                   in_quotes(index.intensity.text), why));
  for (const int v : members_of(with_causes(study, index.intensity.tree->uses.variables))) {
    if (study.factor_of(v).process != kernels::Process::jacobi) continue;
    refuse(bond.place, fmt::format("a bond has no price if its index's intensity follows the "
                                   "Jacobi factor {}; write the index as a "
                                   "polynomial",
                                   in_quotes(study.factor_of(v).name)));
  }
  std::vector<const AgeTable*> tables;
  collect_tables(*index.intensity.tree, tables, &index.life);
  for (const AgeTable* table : tables) {
    if (!table->ends_life) continue;
    const double longest =
        table->time_of_certainty(index.life).value_or(table->years_covered(index.life));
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
  for (const DecayingPolynomial& index : study.polynomial_indices) names.push_back(index.name);
  bond.underlying = choice_of(fields["index"], names, "index");
  bond.maturity = positive_number(fields["maturity"], limits::years);
  if (bond.underlying < std::ssize(study.indices)) {
    bond.index = study.indices[bond.underlying];
    return check_bond(bond, study);
  }
  bond.index.name = names[bond.underlying];
  bond.polynomial = std::exchange(bond.underlying, -1) - static_cast<int>(study.indices.size());
}

void read_pure_endowment(const Value& entry, const Study& study, Instrument& endowment) {
  const Fields fields(entry, {"type", "lives", "maturity"});
  const std::string& id = text_of(fields["lives"]);
  std::vector<std::string> ids;
  ids.reserve(study.portfolio.size());
  for (const ModelPoint& point : study.portfolio) ids.push_back(point.id);
  const auto named = std::ranges::count(ids, id);
  if (named != 1) {
    const std::string meant = nearest(id, ids);
    refuse(
        fields["lives"].place,
        fmt::format("{} model points have the id {}; {}", named, in_quotes(id),
                    named == 0 && !meant.empty() ? fmt::format("did you mean {}?", in_quotes(meant))
                                                 : "name exactly one"));
  }
  endowment.underlying = static_cast<int>(std::ranges::find(ids, id) - ids.begin());
  const ModelPoint& point = study.portfolio[endowment.underlying];
  endowment.maturity = positive_number(fields["maturity"], limits::years);
  if (point.count == 0) refuse(fields["lives"].place, "that model point has no lives");
  if (endowment.maturity > point.term + date_tolerance)
    refuse(fields["maturity"].place,
           fmt::format(
               "those lives are followed only for their term, {:g} years; shorten the maturity",
               point.term));
  if (study.live_states > 1) {
    refuse(entry.place, fmt::format("a pure endowment needs a chain in which only one state has a "
                                    "reserve, and {} has one too",
                                    in_quotes(study.states[1])));
  }
  endowment.index.name = id;
  endowment.index.life = point.life();
  const Formula intensity = total_intensity(study);
  const auto polynomial =
      std::ranges::find(study.polynomial_indices, intensity.tree, &DecayingPolynomial::rate);
  if (polynomial != study.polynomial_indices.end()) {
    endowment.polynomial = static_cast<int>(polynomial - study.polynomial_indices.begin());
    return;
  }
  endowment.index.intensity = intensity;
  check_bond(endowment, study);
}

void read_option(const Value& entry, const Study& study, Instrument& option) {
  const Fields fields(entry, {"type", "asset", "strike", "maturity"});
  option.underlying = choice_of(fields["asset"], names_of(study.assets), "asset");
  option.strike = positive_number(fields["strike"], limits::number);
  option.maturity = positive_number(fields["maturity"], limits::years);
  const Asset& asset = study.assets[option.underlying];
  if (study.benchmark)
    refuse(entry.place, "an option has no price under a benchmark; use market.rate");
  if (!study.supplied && (asset.has_smile() || !study.is_random(option.underlying) ||
                          (asset.jumps && asset.jumps->diffusion == 0)))
    refuse(fields["asset"].place,
           "an option has a price only on a Black-Scholes or Merton asset with a positive "
           "'volatility', or on a Heston asset");
}

Instrument read_instrument(const Value& entry, const Study& study) {
  using Type = Instrument::Type;
  if (entry.name == "cash") refuse(entry.place, "'cash' is always there; choose another name");
  const Fields fields(entry, {"type", "asset", "index", "lives", "maturity", "strike"});
  constexpr std::array types{Type::asset,     Type::longevity_bond,
                             Type::zero_bond, Type::pure_endowment,
                             Type::put,       Type::call};
  const Type type = types.at(
      choice_of(fields["type"],
                {"asset", "longevity_bond", "zero_bond", "pure_endowment", "put", "call"}, "type"));
  Instrument instrument{entry.name, type,        -1,
                        0,          entry.place, {{}, {}, {make_number(0), "0", entry.place}}};
  if (instrument.type == Type::asset) {
    instrument.underlying =
        choice_of(Fields(entry, {"type", "asset"})["asset"], names_of(study.assets), "asset");
  } else if (instrument.type == Type::zero_bond) {
    instrument.maturity =
        positive_number(Fields(entry, {"type", "maturity"})["maturity"], limits::years);
  } else if (instrument.is_option()) {
    read_option(entry, study, instrument);
  } else if (instrument.type == Type::pure_endowment) {
    read_pure_endowment(entry, study, instrument);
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

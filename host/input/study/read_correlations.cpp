#include <fmt/core.h>

#include <array>
#include <bit>
#include <cmath>

#include "host/input/study/readers.hpp"
#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

std::vector<std::string> driver_names(const Study& study) {
  std::vector<std::string> names = names_of(study.assets);
  for (const Factor& factor : study.factors) names.push_back(factor.name);
  return names;
}

Correlation read_correlation(const Value& item, const Study& study) {
  if (item.kind != Value::Kind::list || item.items.size() != 3)
    refuse(item.place, "a correlation is [NAME, NAME, NUMBER]");
  std::array<int, 2> ends{};
  for (int n = 0; n < 2; ++n) {
    const int v = ends[n] = choice_of(item.items[n], driver_names(study), "asset or factor");
    if (v >= study.factor_variable(0) && study.factor_of(v).is_regime())
      refuse(item.items[n].place, "regimes have no Brownian motion, and so no correlation");
    if (v >= study.factor_variable(0) && study.factor_of(v).variance_of >= 0)
      refuse(item.items[n].place, "a variance is correlated only through its asset; name that");
    if (v < size_of(study.assets) && study.assets[v].bond_duration > 0)
      refuse(item.items[n].place, "a bond fund is correlated only through 'short_rate'; name that");
    if (v == study.hidden)
      refuse(item.items[n].place,
             "a hidden factor cannot have a correlation, which the filter would not learn from; "
             "let its level follow an observed factor");
  }
  const double rho = number_of(item.items[2]);
  if (std::abs(rho) > 1)
    refuse(item.items[2].place, fmt::format("a correlation must be from -1 to 1, but is {}", rho));
  if (ends[0] == ends[1]) refuse(item.place, "a correlation needs two different names");
  return {std::min(ends[0], ends[1]), std::max(ends[0], ends[1]), rho, item.place};
}

void check_prices(const Study& study, const Correlation& correlation) {
  const auto moves_both = [&](Variables drivers) {
    return (drivers & only(correlation.first)) != 0 && (drivers & only(correlation.second)) != 0;
  };
  const auto refuse_for = [&](const std::string& what) {
    refuse(correlation.place, fmt::format("with this correlation {} has no price, as only two "
                                          "Gaussian factors that move it can have one",
                                          what));
  };
  for (const Instrument& instrument : study.instruments) {
    if (instrument.is_option() && study.assets[instrument.underlying].heston && study.short_rate &&
        correlation.first == instrument.underlying &&
        correlation.second == study.short_rate->variable)
      refuse(correlation.place,
             fmt::format("option {} has no price if its Heston asset is correlated with the short "
                         "rate; drop one of the two",
                         in_quotes(instrument.name)));
  }
  if (correlation.first < study.factor_variable(0)) return;
  if (study.factor_of(correlation.first).process == kernels::Process::gaussian &&
      study.factor_of(correlation.second).process == kernels::Process::gaussian)
    return;
  if (study.benchmark && moves_both(with_causes(study, study.benchmark->polynomial.factors() *
                                                           only(study.factor_variable(0)))))
    refuse_for("the benchmark's zero bond");
  for (const Instrument& instrument : study.instruments) {
    if (moves_both(drivers_of(study, instrument)))
      refuse_for("instrument " + in_quotes(instrument.name));
  }
}

/// Whether instruments trade each of these Brownian motions throughout, or else its Heston asset.
/// The minimal martingale measure then shifts none of them, apart from the assets' own premiums.
bool are_traded(const Study& study, Variables variables) {
  Variables traded = 0;
  for (const Instrument& instrument : study.instruments) {
    if (instrument.type == Instrument::Type::asset ||
        (instrument.is_bond() && instrument.maturity > study.horizon() - date_tolerance))
      traded |= drivers_of(study, instrument);
  }
  return (brownian_among(study, variables) & ~traded) == 0;
}

/// Whether the shifts that this instrument calls for are the same in every state.
bool has_known_shifts(const Study& study, const Instrument& instrument, Variables linked) {
  const Variables drivers = drivers_of(study, instrument);
  if (instrument.is_option()) return are_traded(study, drivers);
  if (instrument.is_bond())
    return std::popcount(brownian_among(study, drivers)) == 1 &&
           (drivers & study.regime_variables()) == 0;
  const Asset& asset = study.assets[instrument.underlying];
  if (asset.heston) return !study.has_premium(instrument.underlying) || are_traded(study, linked);
  return !asset.has_smile() && !asset.jumps;
}

/// Refuses a risk premium unless the minimal martingale measure shifts the Brownian motions by
/// amounts that do not depend on the state.
void check_premium(const Study& study, int asset) {
  const Variables linked = linked_to(study, only(asset), false);
  for (const Instrument& instrument :
       linked != only(asset) ? study.instruments : std::vector<Instrument>()) {
    if ((drivers_of(study, instrument) & linked) == 0 ||
        has_known_shifts(study, instrument, linked))
      continue;
    refuse(instrument.place,
           fmt::format(
               "with the drift of {}, the instruments that correlations tie to it must be "
               "Black-Scholes assets, bonds that one Brownian motion moves, or Heston assets and "
               "options with all that they are tied to traded; drop the drift or the correlation",
               in_quotes(study.assets[asset].name)));
  }
}

}  // namespace

void read_correlations(const Value* list, Study& study) {
  if (list == nullptr || (list->kind == Value::Kind::list && list->items.empty())) return;
  const int drivers = study.index_variable(0);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(drivers, drivers);
  std::vector<std::pair<int, int>> pairs;
  for (const Value& item : items_of(*list)) {
    const Correlation correlation = read_correlation(item, study);
    const auto [first, second, rho, place] = correlation;
    if (std::ranges::count(pairs, std::pair(first, second)) > 0)
      refuse(place, "the correlation of these two is repeated; keep one");
    pairs.emplace_back(first, second);
    matrix(first, second) = matrix(second, first) = rho;
    if (rho != 0 && has_brownian_motion(study, first) && has_brownian_motion(study, second))
      study.correlations.push_back(correlation);
  }
  if (const double least = least_eigenvalue(matrix); least < -1e-9) {
    refuse(list->place,
           fmt::format("these correlations cannot all hold: their matrix, with 0 for each pair "
                       "that is left out, has the "
                       "negative eigenvalue {:.3g}; weaken some, or add the missing pairs",
                       least));
  }
}

void correlate_bond_funds(Study& study) {
  if (!study.short_rate) return;
  const int rate = study.short_rate->variable;
  for (int a = 0; a < size_of(study.assets); ++a) {
    if (study.assets[a].bond_duration == 0 || !study.is_random(a)) continue;
    for (const Correlation& given : std::vector(study.correlations)) {
      if (given.first != rate && given.second != rate) continue;
      const int other = given.first + given.second - rate;
      study.correlations.push_back(
          {std::min(a, other), std::max(a, other), -given.rho, given.place});
    }
    study.correlations.push_back({a, rate, -1, study.assets[a].place});
  }
}

void correlate_variances(Study& study) {
  for (int a = 0; a < size_of(study.assets); ++a) {
    const std::optional<Heston>& heston = study.assets[a].heston;
    if (!heston || heston->correlation == 0) continue;
    const int v = heston->variable;
    for (const Correlation& given : std::vector(study.correlations)) {
      if (given.first != a && given.second != a) continue;
      const int other = given.first + given.second - a;
      study.correlations.push_back(
          {std::min(v, other), std::max(v, other), heston->correlation * given.rho, given.place});
    }
    study.correlations.push_back({a, v, heston->correlation, study.assets[a].place});
  }
}

void check_correlations(const Study& study) {
  for (const Correlation& correlation : study.correlations) check_prices(study, correlation);
  for (int a = 0; a < std::ssize(study.assets); ++a) {
    if (study.has_premium(a)) check_premium(study, a);
  }
}

}  // namespace lifehedge::host

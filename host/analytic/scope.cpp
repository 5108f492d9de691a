#include "host/analytic/scope.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <bit>

#include "host/expression/analyse.hpp"
#include "host/model/polynomial_model.hpp"

namespace lifehedge::host {
namespace {

[[noreturn]] void refuse_feature(const Place& place, const std::string& feature) {
  refuse(place, fmt::format("there is no closed form for {}; use --method regression", feature));
}

/// The first of these variables, as in "asset 'fund'".
std::string variable_named(const Study& study, Variables variables) {
  const Variables statistic = variables & study.statistic_variables();
  const int v = std::countr_zero(statistic != 0 ? statistic : variables);
  if (v < study.factor_variable(0)) return "asset " + in_quotes(study.assets[v].name);
  if (v < study.index_variable(0)) return "factor " + in_quotes(study.factor_of(v).name);
  if (v >= study.statistic_variable(0))
    return study.path_statistics[v - study.statistic_variable(0)].price.text;
  return "index " + in_quotes(study.indices[v - study.index_variable(0)].name);
}

void check_intensity(const Study& study, const Formula& intensity) {
  const Variables others =
      intensity.tree->uses.variables & study.random & ~study.factor_variables();
  if (others != 0)
    refuse_feature(intensity.place,
                   "an intensity that depends on " + variable_named(study, others));
  if (!is_affine(*intensity.tree, study.random & ~study.regime_variables())) {
    refuse_feature(intensity.place, "an intensity that is not linear in the factors, as " +
                                        in_quotes(intensity.text) + " is not");
  }
}

void check_amount(const Study& study, const Formula& amount, bool polynomial) {
  const Variables read = amount.tree->uses.variables & study.random;
  if (polynomial && (read & ~study.factor_variables()) == 0) return;
  if (const Variables others = read & ~study.asset_variables(); others != 0)
    refuse_feature(amount.place, "a payment that depends on " + variable_named(study, others));
  if (std::popcount(read) > 1) {
    refuse_feature(amount.place,
                   "one payment that depends on several assets (a sum can be written as several "
                   "payments)");
  }
}

void check_one_live_state(const Study& study, const Book& book) {
  for (const Transition& transition : study.transitions) {
    if (transition.from == 0) continue;
    refuse_feature(
        transition.place,
        fmt::format("random intensities in a chain with transitions out of both {} and {}",
                    in_quotes(study.states[0]), in_quotes(study.states[transition.from])));
  }
  if (study.live_states == 1) return;
  Place place = book.schedules[0].payment->place;
  for (const Product& product : study.products) {
    for (const Payment& payment : product.payments) {
      if (payment.state == 1) place = payment.place;
    }
  }
  refuse_feature(place, fmt::format("random intensities with a payment in the final state {}",
                                    in_quotes(study.states[1])));
}

int regime_of(const Study& study, Variables in_intensities, bool single_jump) {
  const Variables regimes = in_intensities & study.regime_variables();
  if (regimes == 0) return -1;
  const int regime = std::countr_zero(regimes);
  const std::string feature =
      "intensities that depend on the regimes of " + variable_named(study, regimes);
  const Place& place = study.factor_of(regime).place;
  if (single_jump) refuse_feature(place, feature + " among the single-jump formulas");
  if (const Variables others = in_intensities & ~only(regime); others != 0)
    refuse_feature(place, feature + " and on " + variable_named(study, others));
  return regime;
}

void check_independence(const Study& study, const Book& book, bool hedges) {
  if (study.short_rate && study.is_random(study.short_rate->variable))
    refuse_feature(study.factor_of(study.short_rate->variable).place, "a random short rate");
  const Variables linked = linked_to(study, read_in(study, book), true);
  for (const int v : members_of(study.variances_of(linked)))
    refuse_feature(study.factor_of(v).place, "Heston's model");
  for (const Correlation& correlation : study.correlations) {
    if ((linked & only(correlation.first)) != 0) refuse_feature(correlation.place, "a correlation");
  }
  for (const Instrument& instrument : study.instruments) {
    if (hedges && instrument.type == Instrument::Type::pure_endowment)
      refuse_feature(instrument.place, "a hedge with a pure endowment");
    if (hedges && instrument.is_option())
      refuse_feature(instrument.place, "a hedge with an option");
    if (hedges && instrument.is_nonlinear)
      refuse_feature(instrument.place, "a hedge with a bond whose intensity is not linear");
  }
}

/// Whether the book moves with a Jacobi factor.
bool is_polynomial(const Study& study, const Book& book) {
  const Variables read = read_in(study, book);
  return std::ranges::any_of(
      members_of(with_causes(study, read) & study.factor_variables()),
      [&](int v) { return study.factor_of(v).process == kernels::Process::jacobi; });
}

Scope polynomial_scope(const Study& study, const Book& book, bool single_jump, bool hedges) {
  Scope scope;
  scope.polynomial = true;
  scope.against_risk = "a polynomial model";
  const Transition& first = study.transitions[0];
  if (single_jump) refuse_feature(first.place, "a polynomial model among the single-jump formulas");
  Variables read = 0;
  if (study.has_random_intensity()) {
    const auto index = std::ranges::find(study.polynomial_indices, first.intensity.tree,
                                         &DecayingPolynomial::rate);
    if (index == study.polynomial_indices.end() || study.transitions.size() > 1) {
      refuse_feature(study.transitions.back().intensity.place,
                     "a polynomial model with random intensities, unless the only one is "
                     "hazard(INDEX) of a polynomial index");
    }
    check_one_live_state(study, book);
    scope.transforms = true;
    scope.index = static_cast<int>(index - study.polynomial_indices.begin());
    read = first.intensity.tree->uses.variables;
  }
  for (const Book::Schedule& schedule : book.schedules) {
    check_amount(study, schedule.payment->amount, true);
    read |= schedule.payment->amount.tree->uses.variables;
  }
  for (const Instrument& instrument : study.instruments) {
    if (hedges && instrument.type != Instrument::Type::asset) read |= drivers_of(study, instrument);
  }
  scope.factors = members_of(with_causes(study, read) & study.factor_variables());
  scope.assets = members_of(read & study.random & study.asset_variables());
  const std::string fault =
      against_polynomials(study, set_of(scope.factors) / only(study.factor_variable(0)));
  if (!fault.empty())
    refuse_feature(study.factor_of(scope.factors[0]).place, "a polynomial model with " + fault);
  return scope;
}

}  // namespace

Scope scope_of(const Study& study, const Book& book, Method method, bool hedges) {
  check_independence(study, book, hedges);
  if (is_polynomial(study, book))
    return polynomial_scope(study, book, method == Method::single_jump, hedges);
  Scope scope;
  scope.single_jump = method == Method::single_jump;
  scope.transforms = scope.single_jump || study.has_random_intensity();
  Variables read = 0;
  for (const Transition& transition : study.transitions) {
    check_intensity(study, transition.intensity);
    read |= transition.intensity.tree->uses.variables;
  }
  scope.regime = regime_of(study, with_causes(study, read), scope.single_jump);
  if (scope.transforms && !scope.single_jump && scope.regime < 0) check_one_live_state(study, book);
  if ((read & study.hidden_variables() & study.random) != 0)
    scope.against_risk = "the hidden " + variable_named(study, study.hidden_variables());
  if (scope.regime >= 0) {
    scope.against_risk = "the regimes of " + variable_named(study, only(scope.regime));
    read = 0;
  }
  for (const Book::Schedule& schedule : book.schedules) {
    check_amount(study, schedule.payment->amount, false);
    read |= schedule.payment->amount.tree->uses.variables & study.asset_variables();
  }
  for (const Instrument& instrument : study.instruments) {
    if (!hedges || !study.has_random_intensity() ||
        instrument.type != Instrument::Type::longevity_bond)
      continue;
    if (const Variables regimes = drivers_of(study, instrument) & study.regime_variables();
        regimes != 0)
      refuse_feature(instrument.place,
                     "a bond on the regimes of " + variable_named(study, regimes));
    read |= drivers_of(study, instrument);
  }
  scope.factors = members_of(with_causes(study, read) & study.factor_variables());
  scope.assets = members_of(read & study.random & study.asset_variables());
  for (const int a : scope.assets) {
    if (study.assets[a].jumps || study.has_premium(a)) {
      scope.against_risk = fmt::format("the {} of {}", study.assets[a].jumps ? "jumps" : "drift",
                                       variable_named(study, only(a)));
    }
  }
  return scope;
}

int asset_of(const Study& study, const Book::Schedule& schedule) {
  const Expression& part = schedule.amount.random;
  const Variables assets = part ? part->uses.variables & study.random & study.asset_variables() : 0;
  return assets != 0 ? std::countr_zero(assets) : -1;
}

}  // namespace lifehedge::host

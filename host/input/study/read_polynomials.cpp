#include <fmt/core.h>

#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/study/readers.hpp"
#include "host/model/polynomial_model.hpp"

namespace lifehedge::host {
namespace {

static_assert(limits::factors <= most_powered);

/// Leaves out the factors that have no place in a polynomial model.
PolynomialProcess process_of(const Study& study) {
  PolynomialProcess process;
  Origin& origin = process.origin;
  origin = {study.factor_variable(0), {}, study.factor_variables()};
  for (const Factor& factor : study.factors) origin.today.push_back(factor.initial);
  for (std::size_t f = 0; f < study.factors.size(); ++f) {
    const Factor& factor = study.factors[f];
    const Polynomial own =
        constant_polynomial(factor.initial) + Polynomial{{{powers_of(static_cast<int>(f)), 1.0}}};
    const Polynomial level = polynomial_of(*factor.level.tree, origin).value_or(Polynomial());
    process.drifts.push_back(factor.speed * (level + -1 * own));
    process.variances.push_back(factor.volatility * factor.volatility *
                                (constant_polynomial(1) + -1 * own * own));
  }
  return process;
}

DecayingPolynomial read_decaying(const Value& entry, Names& names, const Study& study) {
  const Fields fields(entry, {"polynomial", "decay"});
  const Formula formula = names.parse(fields["polynomial"]);
  const Uses& uses = formula.tree->uses;
  const bool of_factors = !uses.time && !uses.age && !uses.duration && !uses.columns &&
                          (uses.variables & ~study.factor_variables()) == 0;
  const std::optional<Polynomial> polynomial =
      of_factors ? polynomial_of(*formula.tree, study.process.origin) : std::nullopt;
  if (!polynomial) {
    refuse(formula.place,
           fmt::format("{} must be a polynomial in the factors alone, of degree at most {}",
                       in_quotes(formula.text), limits::polynomial_degree));
  }
  if (const std::string fault = against_polynomials(study, polynomial->factors()); !fault.empty())
    refuse(formula.place, "a polynomial model cannot have " + fault);
  if (!(polynomial->at(0) > 0 && std::isfinite(polynomial->at(0))))
    refuse(formula.place, fmt::format("{} must be positive, but is {:g} today, at t = 0",
                                      in_quotes(formula.text), polynomial->at(0)));
  DecayingPolynomial decaying{entry.name,
                              formula.text,
                              1 / polynomial->at(0) * *polynomial,
                              text_of(fields["decay"]) == "auto",
                              std::make_shared<double>(),
                              {},
                              0,
                              0,
                              entry.place};
  if (!decaying.automatic) {
    if (!parse_number(fields["decay"].text))
      refuse(fields["decay"].place, fmt::format("expected a rate or 'auto', but found {}",
                                                in_quotes(fields["decay"].text)));
    *decaying.decay = number_between(fields["decay"], -limits::speed, limits::speed);
  }
  const Origin& origin = study.process.origin;
  decaying.rate = make_operation(
      Op::subtract,
      {make_function([decay = decaying.decay](double) { return *decay; },
                     make_symbol(Node::Kind::time)),
       make_operation(Op::divide,
                      {expression_of(study.process.generate(decaying.polynomial), origin),
                       expression_of(decaying.polynomial, origin)})});
  return decaying;
}

}  // namespace

void read_polynomials(const Fields& market, const std::vector<Value>& indices, Names& names,
                      Study& study) {
  study.process = process_of(study);
  if (const Value* benchmark = market.find("benchmark")) {
    if (const Value* rate = market.find("rate"))
      refuse(rate->place, "a benchmark sets the interest rates; keep one of the two");
    if (!study.assets.empty())
      refuse(study.assets[0].place,
             "a market with a benchmark has no assets; write the payment as a function of the "
             "factors");
    study.benchmark = read_decaying(*benchmark, names, study);
  }
  for (const Value& entry : indices) {
    const DecayingPolynomial& index =
        study.polynomial_indices.emplace_back(read_decaying(entry, names, study));
    for (int f = 0; f < study.process.size(); ++f) {
      if ((index.polynomial.factors() & only(f)) == 0 || !study.process.diffuses(f)) continue;
      refuse(entry.place, fmt::format("a survivor index only falls, so it cannot read {}, which "
                                      "has a volatility; let it read a factor "
                                      "without one that follows that",
                                      in_quotes(study.factors[f].name)));
    }
    const Expression fading =
        make_function([decay = index.decay](double time) { return std::exp(-*decay * time); },
                      make_symbol(Node::Kind::time));
    names.define(entry,
                 make_operation(Op::multiply,
                                {fading, expression_of(index.polynomial, study.process.origin)}));
    names.define("hazard", entry.name, index.rate);
  }
}

}  // namespace lifehedge::host

#include "host/model/polynomial_model.hpp"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "host/base/limits.hpp"

namespace lifehedge::host {

std::string against_polynomials(const Study& study, unsigned factors) {
  for (const int f : study.process.with_causes(factors)) {
    const Factor& factor = study.factors[f];
    const std::string name = "factor " + in_quotes(factor.name);
    if (factor.is_regime() || (factor.volatility > 0 && factor.process != kernels::Process::jacobi))
      return name + ", which is neither Jacobi nor without volatility";
    if (factor.speed != 0 && factor.level.tree->uses.time)
      return name + ", whose level depends on t";
    if (!factor.observed) return name + ", which is hidden";
  }
  return "";
}

Polynomial polynomial_paid(const Study& study, const Instrument& bond) {
  const Polynomial deflator =
      study.benchmark ? study.benchmark->polynomial : constant_polynomial(1);
  return bond.polynomial >= 0 ? deflator * study.polynomial_indices[bond.polynomial].polynomial
                              : deflator;
}

Forecast forecast_of(const Study& study, const Polynomial& polynomial, const Place& place) {
  MonomialSpace space = space_of(study.process, polynomial, limits::monomials);
  if (space.size() == 0) {
    refuse(place, fmt::format("a price would take more than the limit of {} monomials; lower the "
                              "polynomials' degrees",
                              limits::monomials));
  }
  return {std::move(space), polynomial};
}

}  // namespace lifehedge::host

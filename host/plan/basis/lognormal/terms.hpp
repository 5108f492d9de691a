#pragma once

#include <map>
#include <vector>

#include "host/plan/basis/lognormal/forecasts.hpp"
#include "host/plan/basis/lognormal/program_writer.hpp"

namespace lifehedge::host::lognormal {

/// For each date, a date that is not earlier: when an amount is read.
using Horizon = std::vector<int>;

/// The multiples of some normal shocks, by the shocks' numbers.
using Loadings = std::map<int, Quantity>;

/// `coefficient exp(loadings . shocks)`. The coefficient depends on the present state, and the
/// shocks are all that is still to come.
struct LognormalTerm {
  Quantity coefficient;
  Loadings loadings{};
};

/// A sum of such terms. Funds, baskets, bond prices and their products all have this form.
using LognormalSum = std::vector<LognormalTerm>;

/// The joint normal law of the shocks between each date and the horizons.
class Shocks {
 public:
  Shocks(ProgramWriter& program, Forecasts& forecasts) : writer(program), forecasts_(forecasts) {}

  /// Returns the number of the error in the forecast of a variable.
  int of_variable(int variable, const Horizon& horizon);
  /// Returns the number of a new shock, which is independent of the others.
  int independent(Quantity variance);

  Quantity covariance(const Loadings& a, const Loadings& b);
  Quantity mean(const LognormalTerm& term);
  Quantity mean(const LognormalSum& sum);

  /// Returns one term with the sum's mean, and its relative moves on the central path.
  LognormalTerm as_one_term(const LognormalSum& sum);
  /// Returns `exp(sum)`, with the sum taken as normal. That is exact for `normal`'s sums.
  LognormalTerm exponential(const LognormalSum& sum);
  /// Returns `mean + loadings . shocks` as a sum, by way of a hyperbolic sine that is nearly
  /// straight.
  LognormalSum normal(Quantity mean, const Loadings& loadings);

  ProgramWriter& writer;

 private:
  struct Shock {
    int variable = -1;
    Horizon horizon;
    Quantity variance;
  };

  Quantity covariance(int a, int b);

  Forecasts& forecasts_;
  std::vector<Shock> shocks_;
  std::map<std::pair<int, Horizon>, int> numbers_;
  std::map<std::pair<int, int>, Quantity> covariances_;
};

/// Returns `a + multiple b`.
Loadings combined(Loadings a, const Loadings& b, Quantity multiple);
LognormalSum combined(LognormalSum a, const LognormalSum& b, Quantity multiple);
LognormalSum product_of(const LognormalSum& a, const LognormalSum& b);
LognormalTerm power_of(const LognormalTerm& term, Quantity exponent);
/// Whether it has no shocks, so that it is known once the present state is.
bool is_certain(const LognormalSum& sum);

}  // namespace lifehedge::host::lognormal

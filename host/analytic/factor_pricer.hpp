#pragma once

#include <map>

#include "host/analytic/chances.hpp"
#include "host/polynomial/chebyshev.hpp"
#include "host/polynomial/reach.hpp"

namespace lifehedge::host {

/// The real-world prices of section 4 of Biagini and Zhang. If lives follow a polynomial index,
/// their survival and their density of death are polynomials too, and weigh the amounts.
class FactorPricer {
 public:
  FactorPricer(const Builder& builder, const Scope& scope);

  /// The expectation of an atom's weight times any part of its amount that reads factors, then its
  /// slopes in the scope's factors.
  Approximated operator()(const Book::Schedule& schedule, const Atom& atom, const Life& life);

  /// All that is left to the lives once those weights are in the prices.
  Chances index_chances(const Timeline& timeline);

 private:
  Polynomial weight_of(double time, bool dying) const;
  MomentTable& moments_up_to(int degree, const Place& place);
  Eigen::RowVectorXd exactly(const Polynomial& polynomial, double time, const Place& place);
  std::vector<Side> box_of(Variables read, double time, const Place& place);
  Approximated approximately(const Formula& amount, const Expression& rest,
                             const Polynomial& weight, const Atom& atom, const Life& life);

  const Builder& builder_;
  const Study& study_;
  const Scope& scope_;
  Origin origin_;
  std::vector<int> factors_;  ///< With those that are not random.
  Reach reach_;
  std::map<int, MomentTable> moments_;  ///< By degree.
};

}  // namespace lifehedge::host

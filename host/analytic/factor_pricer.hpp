#pragma once

#include <map>

#include "host/analytic/probabilities.hpp"
#include "host/model/reachable_states.hpp"
#include "host/projection/chebyshev.hpp"

namespace lifehedge::host {

/// The real-world prices of section 4 of Biagini and Zhang. If lives follow a polynomial index,
/// their survival and their density of death are polynomials too, and weigh the amounts.
class FactorPricer {
 public:
  FactorPricer(const Projection& projection, const Scope& scope);

  /// Returns the expectation of a payment node's weight times any part of its amount that reads
  /// factors, then its slopes in the scope's factors.
  Approximated operator()(const Book::Schedule& schedule, const PaymentNode& node,
                          const Life& life);

  /// Returns the lives' probabilities for use with those prices, which already include the index's
  /// survival.
  Probabilities index_probabilities(const Timeline& timeline);

 private:
  Polynomial weight_of(double time, bool dying) const;
  MomentTable& moments_up_to(int degree, const Place& place);
  Eigen::RowVectorXd exactly(const Polynomial& polynomial, double time, const Place& place);
  std::vector<Side> box_of(Variables read, double time, const Place& place);
  Approximated approximately(const Formula& amount, const Expression& rest,
                             const Polynomial& weight, const PaymentNode& node, const Life& life);

  const Projection& projection_;
  const Study& study_;
  const Scope& scope_;
  Origin origin_;
  std::vector<int> factors_;  ///< Includes the factors that are not random.
  ReachableStates reach_;
  std::map<int, MomentTable> moments_;  ///< By degree.
};

}  // namespace lifehedge::host

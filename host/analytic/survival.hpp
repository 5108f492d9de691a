#pragma once

#include <vector>

#include "host/analytic/timeline.hpp"
#include "host/projection/affine.hpp"

namespace lifehedge::host {

/// A cohort's survival against some of its transitions, applied to the payment nodes of its
/// timeline.
class Survival {
 public:
  Survival(const Projection& projection, const Book::Cohort& cohort, const Scope& scope,
           const Formula& intensity);

  /// Carries `terms` from the end of a step to its start, and adds a term for each different moment
  /// and transition among the nodes, which descend in time. Returns each node's term, or -1 if no
  /// one survives to it.
  std::vector<int> step_back(int step, const std::vector<PaymentNode>& nodes,
                             AffineTerms& terms) const;

 private:
  void carry_back(AffineTerms& terms, double from, double to) const;

  const Projection& projection_;
  const Scope& scope_;
  Life life_;
  Formula intensity_;
  AffineTransform transform_;
  std::vector<Formula> intensities_;
};

}  // namespace lifehedge::host

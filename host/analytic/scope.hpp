#pragma once

#include <string>
#include <vector>

#include "host/projection/book.hpp"
#include "host/projection/projection.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// How the closed forms apply to a study.
struct Scope {
  bool single_jump = false;
  /// Transition probabilities come from affine transforms, and not from the chain.
  bool transforms = false;
  /// The random factors that move an intensity, and then also those that move a bond.
  std::vector<int> factors;
  std::vector<int> assets;  ///< The random ones that payments read.
  /// A regime factor, if that is all that is random in the intensities. It is not among `factors`.
  int regime = -1;
  bool polynomial =
      false;       ///< The factors are those of a polynomial model, and amounts may read them.
  int index = -1;  ///< The polynomial index whose hazard is the one intensity, if there is one.
  /// Why the closed forms find the hedge but not its risks; empty if they find both.
  std::string against_risk;
};

/// Refuses a study for which the method has no formula, and names what is in the way.
Scope scope_of(const Study& study, const Book& book, Method method, bool hedges);

/// The random asset that a schedule's amount reads, or -1.
int asset_of(const Study& study, const Book::Schedule& schedule);

}  // namespace lifehedge::host

#pragma once

#include <span>
#include <vector>

#include "host/projection/book.hpp"
#include "host/projection/diffusion.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// The random part of an amount at one time, as a function of its asset's log growth.
class Payoff {
 public:
  Payoff(const Projection& projection, const Book::Schedule& schedule, const Life& life,
         double time);

  /// Refuses a result that is not finite.
  double operator()(double log_growth) const;

  /// Returns the log growths at which the payoff jumps or bends, ascending and in multiples of
  /// `unit`. They are sought between ascending `points` in the same unit.
  std::vector<double> switches(std::vector<double> points, double unit = 1) const;

  /// Its values at the nodes, but averaged over any cell in which it jumps or bends. A grid's error
  /// is then of second order wherever a strike falls.
  std::vector<double> on(const Diffusion& grid) const;

  [[noreturn]] void refuse_as(std::string_view what) const;

 private:
  const Formula& formula_;
  const Node& part_;
  Life life_;
  double time_;
  int asset_;
  double forward_;
  mutable std::vector<double> variables_;
};

}  // namespace lifehedge::host

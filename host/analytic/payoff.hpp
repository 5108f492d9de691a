#pragma once

#include <span>
#include <vector>

#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"
#include "host/plan/diffusion.hpp"

namespace lifehedge::host {

/// The random part of an amount at one time, as a function of its asset's log growth.
class Payoff {
 public:
  Payoff(const Builder& builder, const Book::Schedule& schedule, const Life& life, double time);

  /// Refuses a result that is not finite.
  double operator()(double log_growth) const;

  /// The ascending multiples of `unit` at which it jumps or bends, sought between ascending
  /// `points` in the same unit.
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

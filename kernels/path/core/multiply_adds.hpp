#pragma once

#include "kernels/path/core/lane.hpp"

// A loop of multiply-adds, which measures a processor's peak speed for comparison with the passes.

namespace lifehedge::kernels {

/// Up to this many rounds, single precision counts all the chains of the widest lane exactly.
constexpr int most_rounds = 1 << 15;

template <class Lane>
struct ThreeChains {
  Lane a, b, c;

  LIFEHEDGE_INLINE explicit ThreeChains(int first) : a(first), b(first + 1), c(first + 2) {}
  LIFEHEDGE_INLINE void advance(Lane factor, Lane term) {
    a = a * factor + term;
    b = b * factor + term;
    c = c * factor + term;
  }
  LIFEHEDGE_INLINE Lane sum() const { return a + b + c; }
};

/// Runs rounds of multiply-adds, and returns the number of operations. Twelve independent chains
/// hide the latency of two multipliers. The compiler must not know that `one` is 1.
template <class Lane>
LIFEHEDGE_SHARED Lane multiply_adds(int rounds, Lane one) {
  ThreeChains<Lane> a(-6), b(-3), c(1), d(4);
  for (int round = 0; round < rounds; ++round) {
    a.advance(one, one);
    b.advance(one, one);
    c.advance(one, one);
    d.advance(one, one);
  }
  return Lane(2) * (a.sum() + b.sum() + c.sum() + d.sum());
}

}  // namespace lifehedge::kernels

#pragma once

#include "kernels/path/lane.hpp"

// The arithmetic that a processor does fastest, as the yardstick of the passes' speed.

namespace lifehedge::kernels {

/// Single precision counts exactly to here, for all the chains of the widest lane.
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

/// Twelve independent chains hide the delay of two multipliers. Each counts its own rounds, and the
/// result is the operations that they did. The compiler must not know that `one` is 1.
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

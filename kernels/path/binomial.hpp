#pragma once

#include "kernels/path/functions.hpp"

namespace lifehedge::kernels {

/// Inverts the binomial law from its upper tail, on the lanes that are `wanted`; p is at most 1/2.
/// Small uniforms mean events, so a rare event is drawn at the word's full resolution.
template <class Lane, class Mask>
LIFEHEDGE_INLINE Lane invert_binomial(Lane n, Lane p, Lane uniform, Mask wanted) {
  const Lane log_none = select(wanted, n * log_one_minus(p), Lane(0));
  Lane tail = Lane(0) - exp_series(log_none);
  Lane mass = Lane(1) - tail;
  const auto likely = log_none < Lane(-small_exponent);
  if (any(likely)) {
    mass = select(likely, exp(log_none), mass);
    tail = select(likely, Lane(1) - mass, tail);
  }
  Lane count(0);
  if (!any(uniform < tail)) return count;
  // Rounding can leave a tail that the masses never use up. They end at n, or fall below this.
  const Lane negligible = tail * Lane(is_single<Lane> ? 1e-9 : 1e-17);
  const Lane odds = p / (Lane(1) - p);
  Lane left = n * odds;
  // The test for the end is the dear part, so two terms share it.
  for (typename LaneTraits<Lane>::Real k = 1; any(uniform < tail && mass > negligible); k += 2) {
    for (int term = 0; term < 2; ++term) {
      count = count + select(uniform < tail && mass > negligible, Lane(1), Lane(0));
      mass = mass * (left * Lane(1 / (k + term)));
      left = left - odds;
      tail = tail - mass;
    }
  }
  return min(count, n);
}

/// How many of n lives make a move of probability q. Exact in law where the variance is under 5.
/// Elsewhere it is a rounded square of a normal with the binomial's mean and variance.
template <class Lane>
LIFEHEDGE_INLINE Lane binomial(Lane n, Lane q, Lane word) {
  const auto flipped = q > Lane(0.5);
  const Lane p = max(min(q, Lane(1) - q), Lane(0));
  const Lane mean = n * p;
  const Lane variance = mean - mean * p;
  const auto few = variance < Lane(5);
  Lane count(0);
  // The chance of any event is at most the mean, which settles most draws of a small group.
  const auto possible = few && abs(word) < mean;
  if (any(possible)) count = invert_binomial(n, p, abs(word), possible);
  if (any(!few)) {
    // Rounding adds a variance of 1/12.
    const Lane smooth =
        matched_square(mean, max(variance - Lane(1. / 12), Lane(0)), normal_from(word));
    count = select(few, count, min(floor(smooth + Lane(0.5)), n));
  }
  return select(flipped, n - count, count);
}

}  // namespace lifehedge::kernels

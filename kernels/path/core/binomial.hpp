#pragma once

#include "kernels/path/core/functions.hpp"

namespace lifehedge::kernels {

/// Samples a binomial by inverting its distribution from the upper tail, on the lanes that are
/// `wanted`; p is at most 1/2. Small uniforms mean events, so a rare event is drawn at the random
/// uniform's full resolution.
template <class Lane, class Mask>
LIFEHEDGE_INLINE Lane invert_binomial(Lane n, Lane p, Lane magnitude, Mask wanted) {
  const Lane log_none = select(wanted, n * log_one_minus(p), Lane(0));
  Lane tail = Lane(0) - exp_series(log_none);
  Lane mass = Lane(1) - tail;
  const auto likely = log_none < Lane(-small_exponent);
  if (any(likely)) {
    mass = select(likely, exp(log_none), mass);
    tail = select(likely, Lane(1) - mass, tail);
  }
  Lane count(0);
  if (!any(magnitude < tail)) return count;
  // Rounding can leave a tail that the probabilities never use up, so the loop also stops at n, or
  // when they fall below this.
  const Lane negligible = tail * Lane(is_single<Lane> ? 1e-9 : 1e-17);
  const Lane odds = p / (Lane(1) - p);
  Lane left = n * odds;
  // The loop's test costs more than a term, so each turn adds two terms.
  for (typename LaneTraits<Lane>::Real k = 1; any(magnitude < tail && mass > negligible); k += 2) {
    for (int term = 0; term < 2; ++term) {
      count = count + select(magnitude < tail && mass > negligible, Lane(1), Lane(0));
      mass = mass * (left * Lane(1 / (k + term)));
      left = left - odds;
      tail = tail - mass;
    }
  }
  return min(count, n);
}

/// Samples how many of n lives make a move of probability q. The law is exact where the variance is
/// under 5. Elsewhere it is a rounded square of a normal with the binomial's mean and variance.
template <class Lane>
LIFEHEDGE_INLINE Lane binomial(Lane n, Lane q, Lane uniform) {
  const auto flipped = q > Lane(0.5);
  const Lane p = max(min(q, Lane(1) - q), Lane(0));
  const Lane mean = n * p;
  const Lane variance = mean - mean * p;
  const auto few = variance < Lane(5);
  Lane count(0);
  // The probability of at least one event is at most the mean, so most draws for few lives end
  // here.
  const auto possible = few && abs(uniform) < mean;
  if (any(possible)) count = invert_binomial(n, p, abs(uniform), possible);
  if (any(!few)) {
    // Rounding adds a variance of 1/12.
    const Lane smooth =
        matched_square(mean, max(variance - Lane(1. / 12), Lane(0)), normal_from(uniform));
    count = select(few, count, min(floor(smooth + Lane(0.5)), n));
  }
  return select(flipped, n - count, count);
}

}  // namespace lifehedge::kernels

#pragma once

#include "kernels/path/lane.hpp"

namespace lifehedge::kernels {

template <class Lane>
LIFEHEDGE_INLINE Lane sum_of_pairs(Lane /*x*/, Lane /*square*/, Lane sum) {
  return sum;
}

template <class Lane, class... Rest>
LIFEHEDGE_INLINE Lane sum_of_pairs(Lane x, Lane square, Lane sum, double odd, double even,
                                   Rest... rest) {
  return sum_of_pairs(x, square, sum * square + (Lane(odd) * x + Lane(even)), rest...);
}

/// Takes the highest power's coefficient first. Horner's rule in the square of x makes the chain of
/// dependent operations half as long.
template <class Lane, class... Rest>
LIFEHEDGE_INLINE Lane polynomial(Lane x, double highest, double next, Rest... rest) {
  if constexpr (sizeof...(rest) % 2 == 0) {
    return sum_of_pairs(x, x * x, Lane(highest) * x + Lane(next), rest...);
  } else {
    return sum_of_pairs(x, x * x, Lane(highest), next, rest...);
  }
}

constexpr double small_exponent = 0.35;

/// `exp(x) - 1` where x is no larger than `small_exponent`.
template <class Lane>
LIFEHEDGE_INLINE Lane exp_series(Lane x) {
  Lane series;
  if constexpr (is_single<Lane>) {
    series = polynomial(x, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2);
  } else {
    series =
        polynomial(x, 1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880,
                   1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2);
  }
  return series * (x * x) + x;
}

/// Returns and hazards of one step are small, and the short series then serves.
template <class Lane>
LIFEHEDGE_INLINE Lane exp_minus_one(Lane x) {
  const Lane series = exp_series(x);
  const auto large = abs(x) > Lane(small_exponent);
  if (!any(large)) return series;
  return select(large, exp(x) - Lane(1), series);
}

/// `log(1 - p)` for p in [0, 1/2], accurate for tiny p: `-2 atanh(p / (2 - p))`.
template <class Lane>
LIFEHEDGE_INLINE Lane log_one_minus(Lane p) {
  const Lane s = p / (Lane(2) - p);
  const Lane square = s * s;
  Lane series;
  if constexpr (is_single<Lane>) {
    series = polynomial(square, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1.);
  } else {
    series = polynomial(square, 1. / 31, 1. / 29, 1. / 27, 1. / 25, 1. / 23, 1. / 21, 1. / 19,
                        1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1.);
  }
  return Lane(-2) * s * series;
}

/// `-log(q (2 - q))`, where q is the word's size: the variable of Giles's inverse error function.
template <class Lane>
LIFEHEDGE_INLINE Lane rarity_of(Lane word) {
  const Lane q = abs(word);
  return Lane(0) - log_of_positive(q * (Lane(2) - q));
}

/// A standard normal from a word, uniform on [-1, 1] and never 0. The word's sign is the normal's,
/// and its size is the probability q of a larger size, so the far tails keep full resolution.
/// The two pieces are least-squares fits in the word's rarity w, with a relative error below 1e-7.
template <class Lane>
LIFEHEDGE_INLINE Lane normal_from(Lane word, Lane w) {
  Lane ratio =
      polynomial(w - Lane(3), -8.333087198826e-09, -6.078238322344e-09, 6.462012601646e-07,
                 -2.667205391763e-06, -1.805462527484e-05, 2.764505815463e-04, -1.182349687218e-03,
                 -8.115588119264e-03, 3.417168592390e-01, 2.296035235648e+00);
  const auto far = w > Lane(6);
  if (any(far)) {
    const Lane tail =
        polynomial(sqrt(abs(w)) - Lane(3.5), 4.617979602848e-05, -2.825003480579e-04,
                   6.748353075819e-04, -1.007811729166e-03, 1.519286442967e-03, -2.900457292548e-03,
                   4.638271327071e-03, 1.424633005104e+00, 4.717089031230e+00);
    ratio = select(far, tail, ratio);
  }
  return copy_sign(ratio * (Lane(1) - abs(word)), word);
}

/// `mean + b z + a (z^2 - 1)` with the given variance, which may be up to 1.5 times the mean's
/// square. Andersen's quadratic step takes the least a that keeps this from going negative. This a
/// equals his at both ends of that range and is at most 4% above it between, and it saves a square
/// root.
template <class Lane>
LIFEHEDGE_INLINE Lane matched_square(Lane mean, Lane variance, Lane normal) {
  const Lane inverse = Lane(1) / (mean + Lane(1e-30));
  const Lane spread = variance * inverse;
  const Lane a = spread * (Lane(0.25) + spread * (inverse * Lane(1. / 18)));
  const Lane b = sqrt(abs(variance - (a + a) * a));
  return max(b * normal + (a * (normal * normal - Lane(1)) + mean), Lane(0));
}

}  // namespace lifehedge::kernels

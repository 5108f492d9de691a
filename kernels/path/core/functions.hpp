#pragma once

#include "kernels/path/core/lane.hpp"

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

/// Evaluates a polynomial, whose highest coefficient comes first. Horner's rule in the square of x
/// halves the chain of dependent operations.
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

/// Returns `exp(x) - 1`. One step's returns and hazards are mostly small enough for the short
/// series.
template <class Lane>
LIFEHEDGE_INLINE Lane exp_minus_one(Lane x) {
  const Lane series = exp_series(x);
  const auto large = abs(x) > Lane(small_exponent);
  if (!any(large)) [[likely]]
    return series;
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

/// Turns a random number, uniform on [-1, 1] and never 0, into a standard normal. The uniform's
/// sign is the normal's sign, and its absolute value is q = P(|Z| > |z|), so the far tails keep
/// full resolution. z / (1 - q) is a minimax rational function of y = q (2 - q); for one uniform in
/// 800, z is a polynomial in `sqrt(-log(y))`. Both have a relative error below 1e-7.
template <class Lane>
LIFEHEDGE_INLINE Lane normal_from(Lane uniform) {
  const Lane central = Lane(1) - abs(uniform);
  const Lane y = abs(uniform) * central + abs(uniform);
  Lane ratio =
      polynomial(y, 4.243413094450e-01, 4.844880581911e+00, 5.680494703168e+00, 1.430163157706e+00,
                 9.300850568050e-02, 1.589709724363e-03, 6.319495458136e-06, 3.746554327181e-09) /
      polynomial(y, 1, 4.626097003705e+00, 3.594444229608e+00, 6.949110491906e-01,
                 3.720086122597e-02, 5.426457326355e-04, 1.864298759383e-06, 9.303787484727e-10);
  const auto far = y < Lane(0.002479);
  if (any(far)) [[unlikely]] {
    const Lane tail =
        polynomial(sqrt(abs(log_of_positive(y))) - Lane(3.5), 4.617979602848e-05,
                   -2.825003480579e-04, 6.748353075819e-04, -1.007811729166e-03, 1.519286442967e-03,
                   -2.900457292548e-03, 4.638271327071e-03, 1.424633005104e+00, 4.717089031230e+00);
    ratio = select(far, tail, ratio);
  }
  return copy_sign(ratio * central, uniform);
}

/// The probability that a standard normal is above this one. The lesser tail is its density times a
/// minimax polynomial in `1 / (1 + 0.3 |z|)`, with a relative error below 3e-9 up to 9.
template <class Lane>
LIFEHEDGE_INLINE Lane probability_above(Lane normal) {
  const Lane t = Lane(1) / (Lane(1) + Lane(0.3) * abs(normal));
  const Lane tail =
      t * exp(Lane(-0.5) * min(normal * normal, Lane(150))) *
      polynomial(t, -1.94351086124e-02, 1.05603822529e-01, -2.11109703919e-01, 1.67342623898e-01,
                 -5.74830111960e-02, 8.33447765492e-02, 8.32500799938e-02, 1.09081720825e-01,
                 1.19727139304e-01, 1.19677659406e-01);
  return select(normal > Lane(0), tail, Lane(1) - tail);
}

/// The shock `linear z + square (z^2 - 1)` of a normal z.
template <class Lane>
struct SquareShock {
  Lane linear, square;
};

/// Returns a shock with the given variance, which may be up to 1.5 times the mean's square.
/// Andersen's quadratic step takes the least multiple of the square that keeps the mean plus the
/// shock from going negative. The one used here equals his at both ends of that range, is at most
/// 4% above it in between, and saves a square root.
template <class Lane>
LIFEHEDGE_INLINE SquareShock<Lane> matched_shock(Lane mean, Lane variance) {
  const Lane inverse = Lane(1) / (mean + Lane(1e-30));
  const Lane spread = variance * inverse;
  const Lane a = spread * (Lane(0.25) + spread * (inverse * Lane(1. / 18)));
  return {sqrt(abs(variance - (a + a) * a)), a};
}

/// Returns the mean plus that shock.
template <class Lane>
LIFEHEDGE_INLINE Lane matched_square(Lane mean, Lane variance, Lane normal) {
  SquareShock<Lane> shock = matched_shock(mean, variance);
  return max(shock.linear * normal + (shock.square * (normal * normal - Lane(1)) + mean), Lane(0));
}

}  // namespace lifehedge::kernels

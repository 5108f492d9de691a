#pragma once

#include <cmath>
#include <concepts>

#include "kernels/portable.hpp"

// A lane holds one number for each of some neighbouring paths. This file makes `float` and `double`
// lanes of one path; a SIMD lane overloads the same names. Path code writes every constant as
// `Lane(c)`, so that single precision never strays into double.

namespace lifehedge::kernels {

template <class Lane>
struct LaneTraits {
  using Real = typename Lane::Real;
};
template <std::floating_point Lane>
struct LaneTraits<Lane> {
  using Real = Lane;
};

template <class Lane>
constexpr bool is_single = sizeof(typename LaneTraits<Lane>::Real) == sizeof(float);

/// Coefficients of `c0 + c1 u + c2 u^2 + c3 u^3`.
template <class Lane>
struct Cubic {
  Lane c0, c1, c2, c3;
};

LIFEHEDGE_INLINE bool any(bool mask) {
  return mask;
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real select(bool mask, Real yes, Real no) {
  return mask ? yes : no;
}

/// Unspecified if either is NaN, as is `max`.
template <std::floating_point Real>
LIFEHEDGE_INLINE Real min(Real a, Real b) {
  return a < b ? a : b;
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real max(Real a, Real b) {
  return a > b ? a : b;
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real largest(Real a) {
  return a;
}

template <std::floating_point Real>
LIFEHEDGE_INLINE bool is_nan(Real a) {
  return std::isnan(a);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real abs(Real a) {
  return std::fabs(a);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real copy_sign(Real magnitude, Real sign) {
  return std::copysign(magnitude, sign);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real floor(Real a) {
  return std::floor(a);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real sqrt(Real a) {
  return std::sqrt(a);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real exp(Real a) {
  return std::exp(a);
}

template <std::floating_point Real>
LIFEHEDGE_INLINE Real log(Real a) {
  return std::log(a);
}

/// Needs a positive, finite and normal argument.
template <std::floating_point Real>
LIFEHEDGE_INLINE Real log_of_positive(Real a) {
  return std::log(a);
}

}  // namespace lifehedge::kernels

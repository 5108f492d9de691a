#pragma once

// A Highway vector with the operators and functions of kernels/path/core/lane.hpp. Include this
// between Highway's target markers, as target_lanes.hpp does.

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>
#include <limits>
#include <numbers>

#include "kernels/path/core/functions.hpp"

namespace lifehedge::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
struct Simd {
  using Real = T;
  using Tag = hn::ScalableTag<T>;
  hn::Vec<Tag> v;

  Simd() = default;
  LIFEHEDGE_INLINE explicit Simd(hn::Vec<Tag> vector) : v(vector) {}
  template <class Number>
  LIFEHEDGE_INLINE explicit Simd(Number x) : v(hn::Set(Tag(), static_cast<T>(x))) {}
};

template <class T>
struct SimdMask {
  hn::Mask<hn::ScalableTag<T>> m;
};

template <class T>
LIFEHEDGE_INLINE Simd<T> operator+(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Add(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> operator-(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Sub(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> operator*(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Mul(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> operator/(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Div(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator<(Simd<T> a, Simd<T> b) {
  return {hn::Lt(a.v, b.v)};
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator>(Simd<T> a, Simd<T> b) {
  return {hn::Gt(a.v, b.v)};
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator==(Simd<T> a, Simd<T> b) {
  return {hn::Eq(a.v, b.v)};
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator&&(SimdMask<T> a, SimdMask<T> b) {
  return {hn::And(a.m, b.m)};
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator||(SimdMask<T> a, SimdMask<T> b) {
  return {hn::Or(a.m, b.m)};
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> operator!(SimdMask<T> a) {
  return {hn::Not(a.m)};
}

template <class T>
LIFEHEDGE_INLINE bool any(SimdMask<T> mask) {
  return !hn::AllFalse(typename Simd<T>::Tag(), mask.m);
}

template <class T>
LIFEHEDGE_INLINE Simd<T> select(SimdMask<T> mask, Simd<T> yes, Simd<T> no) {
  return Simd<T>(hn::IfThenElse(mask.m, yes.v, no.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> min(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Min(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> max(Simd<T> a, Simd<T> b) {
  return Simd<T>(hn::Max(a.v, b.v));
}

template <class T>
LIFEHEDGE_INLINE T largest(Simd<T> a) {
  return hn::GetLane(hn::MaxOfLanes(typename Simd<T>::Tag(), a.v));
}

template <class T>
LIFEHEDGE_INLINE SimdMask<T> is_nan(Simd<T> a) {
  return {hn::IsNaN(a.v)};
}

template <class T>
LIFEHEDGE_INLINE Simd<T> abs(Simd<T> a) {
  return Simd<T>(hn::Abs(a.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> copy_sign(Simd<T> magnitude, Simd<T> sign) {
  return Simd<T>(hn::CopySign(magnitude.v, sign.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> floor(Simd<T> a) {
  return Simd<T>(hn::Floor(a.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> sqrt(Simd<T> a) {
  return Simd<T>(hn::Sqrt(a.v));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> log_of_positive(Simd<T> a) {
  return Simd<T>(hn::Log(typename Simd<T>::Tag(), a.v));
}

/// A factor near zero needs a logarithm in every step, so this avoids the division in Highway's and
/// its care for denormal numbers. The polynomial is a least-squares fit, good to 1e-7.
LIFEHEDGE_INLINE Simd<float> log_of_positive(Simd<float> a) {
  using Lane = Simd<float>;
  const hn::ScalableTag<std::int32_t> integers;
  constexpr std::int32_t root_of_half = 0x3F3504F3;
  constexpr int fraction_bits = 23;
  const auto bits = hn::BitCast(integers, a.v);
  const auto exponent =
      hn::ShiftRight<fraction_bits>(hn::Sub(bits, hn::Set(integers, root_of_half)));
  const Lane x =
      Lane(hn::BitCast(Lane::Tag(), hn::Sub(bits, hn::ShiftLeft<fraction_bits>(exponent)))) -
      Lane(1);
  return polynomial(x, 8.808074454e-02, -1.435275573e-01, 1.491063842e-01, -1.656299705e-01,
                    1.996206098e-01, -2.500213399e-01, 3.333395995e-01, -4.999998616e-01) *
             (x * x) +
         (Lane(hn::ConvertTo(Lane::Tag(), exponent)) * Lane(std::numbers::ln2) + x);
}

// Highway's Exp and Log return finite nonsense out of range, which would hide a fault in a study.

template <class T>
LIFEHEDGE_INLINE Simd<T> exp(Simd<T> a) {
  using Lane = Simd<T>;
  constexpr T infinity = std::numeric_limits<T>::infinity();
  const Lane limit(sizeof(T) == sizeof(float) ? 88.7 : 706.0);
  const Lane inside(hn::Exp(typename Lane::Tag(), min(a, limit).v));
  return select(is_nan(a), a, select(a > limit, Lane(infinity), inside));
}

template <class T>
LIFEHEDGE_INLINE Simd<T> log(Simd<T> a) {
  using Lane = Simd<T>;
  constexpr T infinity = std::numeric_limits<T>::infinity();
  constexpr T not_a_number = std::numeric_limits<T>::quiet_NaN();
  const Lane outside = select(a == Lane(0), Lane(-infinity),  //
                              select(a < Lane(0), Lane(not_a_number), a));
  return select(a > Lane(0) && a < Lane(infinity), Lane(hn::Log(typename Lane::Tag(), a.v)),
                outside);
}

}  // namespace lifehedge::kernels::HWY_NAMESPACE

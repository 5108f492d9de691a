#pragma once

// A Highway vector with the operators and functions of kernels/path/lane.hpp. Include this between
// Highway's target markers, as target.cpp does.

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>
#include <limits>

#include "kernels/portable.hpp"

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
  return select(a > Lane(0) && a < Lane(infinity), log_of_positive(a), outside);
}

}  // namespace lifehedge::kernels::HWY_NAMESPACE

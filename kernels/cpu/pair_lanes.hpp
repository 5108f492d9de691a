#pragma once

#include <array>
#include <concepts>
#include <cstdint>

#include "kernels/path/core/lane.hpp"

// Two vectors that act as one lane. Path code has long chains of dependent operations, and a
// processor cannot look far enough ahead to overlap those of successive vectors. A pair therefore
// takes little more time than one vector.

namespace lifehedge::kernels {

template <class Half>
struct Pair {
  using Real = typename Half::Real;
  // Mutable, since GCC keeps a const object of this size in memory and copies it in pieces.
  mutable Half low, high;

  Pair() = default;
  LIFEHEDGE_INLINE Pair(const Half& first, const Half& second) : low(first), high(second) {}
  template <class Number>
  LIFEHEDGE_INLINE explicit Pair(Number x) : low(x), high(x) {}
};

template <class Half>
struct PairMask {
  Half low, high;
};

template <class Half>
LIFEHEDGE_INLINE Pair<Half> operator+(const Pair<Half>& a, const Pair<Half>& b) {
  return {a.low + b.low, a.high + b.high};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> operator-(const Pair<Half>& a, const Pair<Half>& b) {
  return {a.low - b.low, a.high - b.high};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> operator*(const Pair<Half>& a, const Pair<Half>& b) {
  return {a.low * b.low, a.high * b.high};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> operator/(const Pair<Half>& a, const Pair<Half>& b) {
  return {a.low / b.low, a.high / b.high};
}

template <class Half>
LIFEHEDGE_INLINE auto operator<(const Pair<Half>& a, const Pair<Half>& b) {
  return PairMask<decltype(a.low < b.low)>{a.low < b.low, a.high < b.high};
}

template <class Half>
LIFEHEDGE_INLINE auto operator>(const Pair<Half>& a, const Pair<Half>& b) {
  return PairMask<decltype(a.low > b.low)>{a.low > b.low, a.high > b.high};
}

template <class Half>
LIFEHEDGE_INLINE auto operator==(const Pair<Half>& a, const Pair<Half>& b) {
  return PairMask<decltype(a.low == b.low)>{a.low == b.low, a.high == b.high};
}

template <class Half>
LIFEHEDGE_INLINE PairMask<Half> operator&&(const PairMask<Half>& a, const PairMask<Half>& b) {
  return {a.low && b.low, a.high && b.high};
}

template <class Half>
LIFEHEDGE_INLINE PairMask<Half> operator||(const PairMask<Half>& a, const PairMask<Half>& b) {
  return {a.low || b.low, a.high || b.high};
}

template <class Half>
LIFEHEDGE_INLINE PairMask<Half> operator!(const PairMask<Half>& a) {
  return {!a.low, !a.high};
}

template <class Half>
LIFEHEDGE_INLINE bool any(const PairMask<Half>& a) {
  return any(a.low || a.high);
}

template <class Mask, class Half>
LIFEHEDGE_INLINE Pair<Half> select(const PairMask<Mask>& mask, const Pair<Half>& yes,
                                   const Pair<Half>& no) {
  return {select(mask.low, yes.low, no.low), select(mask.high, yes.high, no.high)};
}

template <class Half>
LIFEHEDGE_INLINE auto largest(const Pair<Half>& a) {
  return largest(max(a.low, a.high));
}

template <class Half>
LIFEHEDGE_INLINE auto is_nan(const Pair<Half>& a) {
  return PairMask<decltype(is_nan(a.low))>{is_nan(a.low), is_nan(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> min(const Pair<Half>& a, const Pair<Half>& b) {
  return {min(a.low, b.low), min(a.high, b.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> max(const Pair<Half>& a, const Pair<Half>& b) {
  return {max(a.low, b.low), max(a.high, b.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> copy_sign(const Pair<Half>& a, const Pair<Half>& b) {
  return {copy_sign(a.low, b.low), copy_sign(a.high, b.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> abs(const Pair<Half>& a) {
  return {abs(a.low), abs(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> floor(const Pair<Half>& a) {
  return {floor(a.low), floor(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> sqrt(const Pair<Half>& a) {
  return {sqrt(a.low), sqrt(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> exp(const Pair<Half>& a) {
  return {exp(a.low), exp(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> log(const Pair<Half>& a) {
  return {log(a.low), log(a.high)};
}

template <class Half>
LIFEHEDGE_INLINE Pair<Half> log_of_positive(const Pair<Half>& a) {
  return {log_of_positive(a.low), log_of_positive(a.high)};
}

/// What a CPU tile needs from its lanes beyond arithmetic, for pairs of other lanes.
template <class Halves>
struct PairLanes {
  using Real = typename Halves::Real;
  using Lane = Pair<typename Halves::Lane>;
  /// Sums of products use single vectors: they need every register, and have enough independent
  /// work.
  using Narrow = typename Halves::Narrow;
  static constexpr int width = 2 * Halves::width;

  LIFEHEDGE_INLINE static Lane load(const Real* from) {
    return {Halves::load(from), Halves::load(from + Halves::width)};
  }
  LIFEHEDGE_INLINE static void store(const Lane& lane, Real* to) {
    Halves::store(lane.low, to);
    Halves::store(lane.high, to + Halves::width);
  }
  LIFEHEDGE_INLINE static Real sum(const Lane& lane) { return Halves::sum(lane.low + lane.high); }

  LIFEHEDGE_INLINE static Lane offsets(const Lane& whole) {
    return {Halves::offsets(whole.low), Halves::offsets(whole.high)};
  }

  LIFEHEDGE_INLINE static Cubic<Lane> cubic(const Real* table, const Lane& offset) {
    auto low = Halves::cubic(table, offset.low);
    auto high = Halves::cubic(table, offset.high);
    return {{low.c0, high.c0}, {low.c1, high.c1}, {low.c2, high.c2}, {low.c3, high.c3}};
  }

  static void draw(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                   const std::uint64_t* subsequences, int size, const std::array<Lane*, 4>& rows) {
    Halves::draw(seed, step, block, subsequences, 2 * size,
                 {&rows[0]->low, &rows[1]->low, &rows[2]->low, &rows[3]->low});
  }
};

}  // namespace lifehedge::kernels

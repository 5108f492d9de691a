#pragma once

#include <array>
#include <cstdint>

#include "kernels/cpu/simd_lane.hpp"
#include "kernels/path/core/lane.hpp"
#include "kernels/path/core/philox.hpp"

namespace lifehedge::kernels::HWY_NAMESPACE {

using WideTag = hn::ScalableTag<std::uint64_t>;
using WordTag = hn::ScalableTag<std::uint32_t>;
using Wide = hn::Vec<WideTag>;

/// Philox states with each word in the low half of a 64-bit lane, where the widening multiply reads
/// it. The high halves hold rubbish that nothing reads.
struct WideState {
  Wide x0, x1, x2, x3;
};

LIFEHEDGE_INLINE Wide widening_product(Wide a, std::uint32_t b) {
  return hn::MulEven(hn::BitCast(WordTag(), a), hn::Set(WordTag(), b));
}

LIFEHEDGE_INLINE Wide wide_word(std::uint32_t word) {
  return hn::BitCast(WideTag(), hn::Set(WordTag(), word));
}

LIFEHEDGE_INLINE WideState philox_counter(std::uint32_t block, std::uint32_t step,
                                          const std::uint64_t* subsequences) {
  const Wide paths = hn::LoadU(WideTag(), subsequences);
  return {wide_word(block), wide_word(step), paths, hn::ShiftRight<32>(paths)};
}

LIFEHEDGE_INLINE WideState philox_round(const WideState& s, Wide key0, Wide key1) {
  const Wide first = widening_product(s.x0, Philox::multiplier0);
  const Wide second = widening_product(s.x2, Philox::multiplier1);
  return {hn::Xor(hn::ShiftRight<32>(second), hn::Xor(s.x1, key0)), second,
          hn::Xor(hn::ShiftRight<32>(first), hn::Xor(s.x3, key1)), first};
}

/// The low halves of two wide vectors, in order.
LIFEHEDGE_INLINE hn::Vec<hn::ScalableTag<std::int32_t>> low_halves(Wide first, Wide second) {
  const WordTag tag;
  return hn::BitCast(hn::ScalableTag<std::int32_t>(),
                     hn::ConcatEven(tag, hn::BitCast(tag, second), hn::BitCast(tag, first)));
}

/// An integer that is read straight out of a row, which is cheaper than picking it from a vector.
using Offset [[gnu::may_alias]] = std::int32_t;

/// Fills a vector's 128-bit blocks, of `Block` lanes each, from `table + offsets[0]`,
/// `table + offsets[Block]` and so on.
template <int Block, class Tag, class T>
LIFEHEDGE_INLINE hn::Vec<Tag> load_blocks(Tag tag, const T* table, const Offset* offsets) {
  constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));
  if constexpr (lanes == Block) {
    return hn::LoadU(tag, table + offsets[0]);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks<Block>(half, table, offsets + lanes / 2),
                       load_blocks<Block>(half, table, offsets));
  }
}

/// What a CPU tile needs from its lanes beyond arithmetic, for Highway's vectors.
template <class RealType>
struct SimdLanes {
  using Real = RealType;
  using Lane = Simd<Real>;
  using Narrow = SimdLanes;
  using Tag = typename Lane::Tag;
  static constexpr int width = static_cast<int>(hn::MaxLanes(Tag()));
  static constexpr bool single = sizeof(Real) == sizeof(float);

  LIFEHEDGE_INLINE static Lane load(const Real* from) { return Lane(hn::LoadU(Tag(), from)); }
  LIFEHEDGE_INLINE static void store(Lane lane, Real* to) { hn::StoreU(lane.v, Tag(), to); }
  LIFEHEDGE_INLINE static Real sum(Lane lane) { return hn::GetLane(hn::SumOfLanes(Tag(), lane.v)); }

  /// Whole numbers, packed as 32-bit integers from the lane's first byte on.
  LIFEHEDGE_INLINE static Lane offsets(Lane whole) {
    const hn::Rebind<std::int32_t, Tag> integers;
    if constexpr (single) {
      return Lane(hn::BitCast(Tag(), hn::ConvertTo(integers, whole.v)));
    } else {
      const auto packed = hn::DemoteTo(integers, whole.v);
      return Lane(hn::BitCast(Tag(), hn::Combine(hn::ScalableTag<std::int32_t>(), packed, packed)));
    }
  }

  /// Loads whole cells and transposes them, which is faster than four gathers.
  LIFEHEDGE_INLINE static Cubic<Lane> cubic(const Real* table, const Lane& offset) {
    const Tag tag;
    const auto* at = reinterpret_cast<const Offset*>(&offset);
    if constexpr (single) {
      const auto a = load_blocks<4>(tag, table, at);
      const auto b = load_blocks<4>(tag, table, at + 1);
      const auto c = load_blocks<4>(tag, table, at + 2);
      const auto d = load_blocks<4>(tag, table, at + 3);
      const auto low_ac = hn::InterleaveLower(tag, a, c);
      const auto low_bd = hn::InterleaveLower(tag, b, d);
      const auto high_ac = hn::InterleaveUpper(tag, a, c);
      const auto high_bd = hn::InterleaveUpper(tag, b, d);
      return {Lane(hn::InterleaveLower(tag, low_ac, low_bd)),
              Lane(hn::InterleaveUpper(tag, low_ac, low_bd)),
              Lane(hn::InterleaveLower(tag, high_ac, high_bd)),
              Lane(hn::InterleaveUpper(tag, high_ac, high_bd))};
    } else {
      const auto low_a = load_blocks<2>(tag, table, at);
      const auto low_b = load_blocks<2>(tag, table, at + 1);
      const auto high_a = load_blocks<2>(tag, table + 2, at);
      const auto high_b = load_blocks<2>(tag, table + 2, at + 1);
      return {Lane(hn::InterleaveLower(tag, low_a, low_b)),
              Lane(hn::InterleaveUpper(tag, low_a, low_b)),
              Lane(hn::InterleaveLower(tag, high_a, high_b)),
              Lane(hn::InterleaveUpper(tag, high_a, high_b))};
    }
  }

  /// Fills four rows with one Philox block for each subsequence. It works on four wide vectors at a
  /// time, to hide the multiplier's delay, and rounds `size` up to that.
  static void draw(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                   const std::uint64_t* subsequences, int size, const std::array<Lane*, 4>& rows) {
    constexpr int wide = static_cast<int>(hn::MaxLanes(WideTag()));
    std::array<Wide, 2 * Philox::rounds> keys;
    for (int round = 0; round < Philox::rounds; ++round) {
      keys[2 * round] = wide_word(low_word(seed) + round * Philox::increment0);
      keys[2 * round + 1] = wide_word(high_word(seed) + round * Philox::increment1);
    }
    for (int i = 0; i < size; i += 4 * wide / width) {
      const std::uint64_t* paths = subsequences + i * width;
      WideState a = philox_counter(block, step, paths);
      WideState b = philox_counter(block, step, paths + wide);
      WideState c = philox_counter(block, step, paths + 2 * wide);
      WideState d = philox_counter(block, step, paths + 3 * wide);
#pragma GCC unroll 10
      for (int round = 0; round < Philox::rounds; ++round) {
        a = philox_round(a, keys[2 * round], keys[2 * round + 1]);
        b = philox_round(b, keys[2 * round], keys[2 * round + 1]);
        c = philox_round(c, keys[2 * round], keys[2 * round + 1]);
        d = philox_round(d, keys[2 * round], keys[2 * round + 1]);
      }
      store_block(a, b, rows, i);
      store_block(c, d, rows, i + 2 * wide / width);
    }
  }

 private:
  LIFEHEDGE_INLINE static void store_block(const WideState& a, const WideState& b,
                                           const std::array<Lane*, 4>& rows, int i) {
    store_words(low_halves(a.x0, b.x0), rows[0] + i);
    store_words(low_halves(a.x1, b.x1), rows[1] + i);
    store_words(low_halves(a.x2, b.x2), rows[2] + i);
    store_words(low_halves(a.x3, b.x3), rows[3] + i);
  }

  /// The same numbers as `uniform_from`.
  LIFEHEDGE_INLINE static void store_words(hn::Vec<hn::ScalableTag<std::int32_t>> bits, Lane* out) {
    const Lane scale(0x1p-31);
    const Lane half(0x1p-32);
    if constexpr (single) {
      out[0] = Lane(hn::ConvertTo(Tag(), bits)) * scale + half;
    } else {
      const hn::Rebind<std::int32_t, Tag> narrow;
      out[0] = Lane(hn::PromoteTo(Tag(), hn::LowerHalf(narrow, bits))) * scale + half;
      out[1] = Lane(hn::PromoteTo(Tag(), hn::UpperHalf(narrow, bits))) * scale + half;
    }
  }
};

}  // namespace lifehedge::kernels::HWY_NAMESPACE

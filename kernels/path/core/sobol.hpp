#pragma once

#include <cstdint>

#include "kernels/totals.hpp"

// Sobol's first 128 points lie one in each of 128 strata, in every dimension. Owen's scramble of
// them is a random flip at each of the 127 nodes of the strata's binary tree, which is one Philox
// block, and a uniform place within the stratum.

namespace lifehedge::kernels {

/// The counter's step for the flips of a bundle, at its first path, and for the places in strata.
constexpr int scramble_step = -3;
constexpr int stratum_step = -2;

/// A bit for each node. Level l has 2^l of them, from bit 2^l on.
struct Flips {
  std::uint32_t word0, word1, word2, word3;
};

LIFEHEDGE_INLINE std::uint32_t stratum_of(std::uint32_t point, std::uint64_t directions,
                                          const Flips& flips) {
  static_assert(sobol_bits == 7);
  std::uint32_t plain = 0;
  for (unsigned bit = 0; bit < sobol_bits; ++bit)
    plain ^=
        (0U - (point >> bit & 1U)) & static_cast<std::uint32_t>(directions >> (8 * bit) & 255U);
  std::uint32_t flipped = 0;
  for (unsigned level = 0; level < 5; ++level)
    flipped = 2 * flipped + (flips.word0 >> ((sobol_paths + plain) >> (sobol_bits - level)) & 1U);
  flipped = 2 * flipped + (flips.word1 >> (plain >> 2U) & 1U);
  flipped = 2 * flipped + ((plain < 64 ? flips.word2 : flips.word3) >> (plain >> 1U & 31U) & 1U);
  return plain ^ flipped;
}

}  // namespace lifehedge::kernels

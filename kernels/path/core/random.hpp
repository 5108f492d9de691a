#pragma once

#include <cstdint>

#include "kernels/portable.hpp"

// Random numbers are Philox4x32-10 in cuRAND's layout. The key is the seed. The counter is
// (block of the step, step, path, stream), where cuRAND calls the first two the offset's block and
// the last two the subsequence.

namespace lifehedge::kernels {

LIFEHEDGE_INLINE std::uint32_t low_word(std::uint64_t x) {
  return static_cast<std::uint32_t>(x);
}

LIFEHEDGE_INLINE std::uint32_t high_word(std::uint64_t x) {
  return static_cast<std::uint32_t>(x >> 32U);
}

/// The third and fourth words of the counter. A stream has room for 2^40 paths.
LIFEHEDGE_INLINE std::uint64_t subsequence_of(std::uint32_t stream, std::uint64_t path) {
  return (static_cast<std::uint64_t>(stream) << 40U) + path;
}

LIFEHEDGE_INLINE std::uint64_t path_of(std::uint64_t subsequence) {
  return subsequence % (std::uint64_t{1} << 40U);
}

/// Returns the key of one block of policies on their own paths. The step is 2^64 over the golden
/// ratio, so nearby seeds share no key.
LIFEHEDGE_INLINE std::uint64_t own_seed(std::uint64_t seed, int block) {
  return seed + (static_cast<std::uint64_t>(block) + 1) * 0x9E3779B97F4A7C15;
}

/// Spreads 32 random bits evenly over [-1, 1], missing 0.
template <class Real>
LIFEHEDGE_INLINE Real uniform_from(std::uint32_t bits) {
  return (static_cast<Real>(static_cast<std::int32_t>(bits)) + Real(0.5)) * Real(0x1p-31);
}

}  // namespace lifehedge::kernels

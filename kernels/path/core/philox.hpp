#pragma once

#include <cstdint>

#include "kernels/path/core/random.hpp"

namespace lifehedge::kernels {

/// The constants of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
struct Philox {
  static constexpr int rounds = 10;
  static constexpr std::uint32_t multiplier0 = 0xD2511F53;
  static constexpr std::uint32_t multiplier1 = 0xCD9E8D57;
  static constexpr std::uint32_t increment0 = 0x9E3779B9;
  static constexpr std::uint32_t increment1 = 0xBB67AE85;
};

/// A counter, or the 128 random bits that Philox makes of it.
struct PhiloxBlock {
  std::uint32_t x0, x1, x2, x3;

  bool operator==(const PhiloxBlock&) const = default;
};

LIFEHEDGE_INLINE std::uint32_t high_product(std::uint32_t a, std::uint32_t b) {
#ifdef __CUDA_ARCH__
  return __umulhi(a, b);
#else
  return high_word(std::uint64_t{a} * b);
#endif
}

/// The tests compare this with Random123's published answers and with cuRAND.
LIFEHEDGE_INLINE PhiloxBlock philox(PhiloxBlock x, std::uint64_t seed) {
  std::uint32_t key0 = low_word(seed);
  std::uint32_t key1 = high_word(seed);
  LIFEHEDGE_UNROLLED
  for (int round = 0; round < Philox::rounds; ++round) {
    x = {high_product(Philox::multiplier1, x.x2) ^ x.x1 ^ key0, Philox::multiplier1 * x.x2,
         high_product(Philox::multiplier0, x.x0) ^ x.x3 ^ key1, Philox::multiplier0 * x.x0};
    key0 += Philox::increment0;
    key1 += Philox::increment1;
  }
  return x;
}

}  // namespace lifehedge::kernels

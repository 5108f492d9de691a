#pragma once

#include <array>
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

inline std::array<std::uint32_t, 4> philox(std::array<std::uint32_t, 4> x, std::uint64_t seed) {
  std::uint32_t key0 = low_word(seed);
  std::uint32_t key1 = high_word(seed);
  for (int round = 0; round < Philox::rounds; ++round) {
    const std::uint64_t first = std::uint64_t{Philox::multiplier0} * x[0];
    const std::uint64_t second = std::uint64_t{Philox::multiplier1} * x[2];
    x = {high_word(second) ^ x[1] ^ key0, low_word(second), high_word(first) ^ x[3] ^ key1,
         low_word(first)};
    key0 += Philox::increment0;
    key1 += Philox::increment1;
  }
  return x;
}

}  // namespace lifehedge::kernels

#pragma once

#include <array>
#include <cstdint>

#include "kernels/path/core/lane.hpp"
#include "kernels/path/core/philox.hpp"
#include "kernels/path/core/random.hpp"

namespace lifehedge::kernels {

/// What a CPU tile needs from its lanes beyond arithmetic, for lanes of one path.
template <class RealType>
struct ScalarLanes {
  using Real = RealType;
  using Lane = Real;
  using Narrow = ScalarLanes;
  static constexpr int width = 1;

  static Lane load(const Real* from) { return *from; }
  static void store(Lane lane, Real* to) { *to = lane; }
  static Real sum(Lane lane) { return lane; }

  static Lane offsets(Lane whole) { return whole; }

  static Cubic<Lane> cubic(const Real* table, Lane offset) {
    const Real* cell = table + static_cast<int>(offset);
    return {cell[0], cell[1], cell[2], cell[3]};
  }

  /// Fills four rows of `size` lanes with one Philox block for each subsequence.
  static void draw(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                   const std::uint64_t* subsequences, int size, const std::array<Lane*, 4>& rows) {
    for (int i = 0; i < size; ++i) {
      const auto bits =
          philox({block, step, low_word(subsequences[i]), high_word(subsequences[i])}, seed);
      rows[0][i] = uniform_from<Real>(bits.x0);
      rows[1][i] = uniform_from<Real>(bits.x1);
      rows[2][i] = uniform_from<Real>(bits.x2);
      rows[3][i] = uniform_from<Real>(bits.x3);
    }
  }
};

}  // namespace lifehedge::kernels

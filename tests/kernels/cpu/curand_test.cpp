// cuRAND's device API also compiles for the host, if its functions are not marked for the device.
#include <cuda_runtime.h>
#define QUALIFIERS static inline
#include <curand_kernel.h>

#include <random>

#include "kernels/path/core/philox.hpp"
#include "tests/support/catch.hpp"

namespace lifehedge::test {

TEST_CASE("Philox's words are those of cuRAND at the same seed, subsequence and offset") {
  std::mt19937_64 random(2);
  for (int n = 0; n < 200; ++n) {
    const std::uint64_t seed = random();
    const std::uint64_t subsequence = random();
    const std::uint64_t block = random() >> 2U;
    curandStatePhilox4_32_10_t state;
    curand_init(seed, subsequence, 4 * block, &state);
    const uint4 theirs = curand4(&state);
    REQUIRE(kernels::philox({kernels::low_word(block), kernels::high_word(block),
                             kernels::low_word(subsequence), kernels::high_word(subsequence)},
                            seed) == kernels::PhiloxBlock{theirs.x, theirs.y, theirs.z, theirs.w});
  }
}

}  // namespace lifehedge::test

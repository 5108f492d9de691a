#include "kernels/path/core/philox.hpp"

#include <random>

#include "kernels/path/core/random.hpp"
#include "tests/kernels/cpu/probe.hpp"
#include "tests/support/catch.hpp"

namespace lifehedge::test {

using Block = kernels::PhiloxBlock;

TEST_CASE("Philox gives the known answers that Random123 publishes") {
  CHECK(kernels::philox({0, 0, 0, 0}, 0) == Block{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  CHECK(kernels::philox({~0U, ~0U, ~0U, ~0U}, ~0ULL) ==
        Block{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd});
  CHECK(kernels::philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822) ==
        Block{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1});
}

TEST_CASE("every instruction set draws Philox's words, each on its own lane") {
  std::mt19937_64 random(1);
  for (const Probe& probe : usable_probes()) {
    INFO(probe.name);
    const std::uint64_t seed = random();
    const auto step = static_cast<std::uint32_t>(random());
    const auto block = static_cast<std::uint32_t>(random());
    std::array<std::uint64_t, 64> subsequences{};
    for (std::uint64_t& subsequence : subsequences) subsequence = random();
    const std::array<Numbers, 4> words = probe.draw(seed, step, block, subsequences);
    for (std::size_t p = 0; p < subsequences.size(); ++p) {
      const auto [x0, x1, x2, x3] = kernels::philox(
          {block, step, kernels::low_word(subsequences[p]), kernels::high_word(subsequences[p])},
          seed);
      const std::array bits{x0, x1, x2, x3};
      for (std::size_t w = 0; w < 4; ++w) {
        REQUIRE(words[w][p] == (probe.single ? kernels::uniform_from<float>(bits[w])
                                             : kernels::uniform_from<double>(bits[w])));
      }
    }
  }
}

}  // namespace lifehedge::test

#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace lifehedge::test {

enum class Function {
  exp,
  log,
  exp_minus_one,
  log_one_minus,
  power,
  normal,
  square_root_step,
  jacobi_step,
  binomial
};

using Numbers = std::vector<double>;

/// The lanes of one instruction set and precision, opened up for tests.
struct Probe {
  std::string name;
  bool single = false;
  /// Applies a function of up to three arguments to whole arrays.
  Numbers (*apply)(Function function, const Numbers& a, const Numbers& b,
                   const Numbers& c) = nullptr;
  /// The four words of one block, for 64 subsequences.
  std::array<Numbers, 4> (*draw)(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                                 const std::array<std::uint64_t, 64>& subsequences) = nullptr;
};

std::array<Probe, 2> portable_probes();
std::array<Probe, 2> avx2_probes();
std::array<Probe, 2> avx512_probes();

/// All that this processor can run.
std::vector<Probe> usable_probes();

/// The centres of this many equal parts of [-1, 1]: every word, evenly.
Numbers even_words(int count);

}  // namespace lifehedge::test

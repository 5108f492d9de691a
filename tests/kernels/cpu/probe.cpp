#include "tests/kernels/cpu/probe.hpp"

#include "kernels/cpu/backend.hpp"

namespace lifehedge::test {

std::vector<Probe> usable_probes() {
  std::vector<Probe> probes;
  for (const kernels::Target& target : kernels::usable_targets()) {
    std::array<Probe, 2> pair = portable_probes();
#ifdef LIFEHEDGE_HAS_AVX2
    if (std::string(target.name) == "avx2") pair = avx2_probes();
#endif
#ifdef LIFEHEDGE_HAS_AVX512
    if (std::string(target.name) == "avx512") pair = avx512_probes();
#endif
    probes.insert(probes.end(), pair.begin(), pair.end());
  }
  return probes;
}

Numbers even_words(int count) {
  Numbers words(count);
  for (int n = 0; n < count; ++n) words[n] = (2.0 * n + 1) / count - 1;
  return words;
}

}  // namespace lifehedge::test

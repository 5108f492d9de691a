// Compiled once for each instruction set, like kernels/cpu/target.cpp.

#include "tests/kernels/cpu/probe.hpp"

#include "kernels/cpu/target_lanes.hpp"

HWY_BEFORE_NAMESPACE();

namespace lifehedge::kernels {
namespace {

using test::Function;
using test::Numbers;

template <class Lane>
Lane call(Function function, const Lane& a, const Lane& b, const Lane& c) {
  switch (function) {
    case Function::exp: return exp(a);
    case Function::log: return log(a);
    case Function::exp_minus_one: return exp_minus_one(a);
    case Function::log_one_minus: return log_one_minus(a);
    case Function::power: return power(a, b);
    case Function::normal: return normal_from(a);
    case Function::square_root_step: return square_root_step(b, c, normal_from(a));
    case Function::jacobi_step: return jacobi_step(b, c, normal_from(a));
    case Function::binomial: break;
  }
  return binomial(b, c, a);
}

/// A short array repeats its last number.
template <class Lanes>
typename Lanes::Lane lane_at(const Numbers& numbers, std::size_t first) {
  std::array<typename Lanes::Real, Lanes::width> values{};
  for (std::size_t p = 0; p < values.size() && !numbers.empty(); ++p) {
    values[p] = static_cast<typename Lanes::Real>(numbers[std::min(first + p, numbers.size() - 1)]);
  }
  return Lanes::load(values.data());
}

template <class Lanes>
void append(const typename Lanes::Lane& lane, Numbers& numbers) {
  std::array<typename Lanes::Real, Lanes::width> values{};
  Lanes::store(lane, values.data());
  numbers.insert(numbers.end(), values.begin(), values.end());
}

template <class Lanes>
Numbers apply_to(Function function, const Numbers& a, const Numbers& b, const Numbers& c) {
  Numbers results;
  for (std::size_t first = 0; first < a.size(); first += Lanes::width) {
    append<Lanes>(call(function, lane_at<Lanes>(a, first), lane_at<Lanes>(b, first),
                       lane_at<Lanes>(c, first)),
                  results);
  }
  results.resize(a.size());
  return results;
}

template <class Lanes>
std::array<Numbers, 4> draw(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                            const std::array<std::uint64_t, 64>& subsequences) {
  constexpr int size = 64 / Lanes::width;
  std::array<std::array<typename Lanes::Lane, size>, 4> rows;
  Lanes::draw(seed, step, block, subsequences.data(), size,
              {rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data()});
  std::array<Numbers, 4> words;
  for (std::size_t word = 0; word < 4; ++word) {
    for (const auto& lane : rows[word]) append<Lanes>(lane, words[word]);
  }
  return words;
}

}  // namespace
}  // namespace lifehedge::kernels

HWY_AFTER_NAMESPACE();

std::array<lifehedge::test::Probe, 2> lifehedge::test::LIFEHEDGE_PROBES() {
  return {{{LIFEHEDGE_TARGET_NAME " single", true, kernels::apply_to<TargetLanes<float>>,
            kernels::draw<TargetLanes<float>>},
           {LIFEHEDGE_TARGET_NAME " double", false, kernels::apply_to<TargetLanes<double>>,
            kernels::draw<TargetLanes<double>>}}};
}

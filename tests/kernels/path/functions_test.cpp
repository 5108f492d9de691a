#include <algorithm>
#include <cmath>
#include <limits>

#include "tests/kernels/cpu/probe.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

namespace lifehedge::test {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Numbers that both precisions hold exactly, rising by a constant factor.
Numbers spread(double from, double to) {
  Numbers numbers;
  for (int n = 0; n <= 500; ++n)
    numbers.push_back(static_cast<float>(from * std::pow(to / from, n / 500.0)));
  return numbers;
}

void check_function(const Probe& probe, Function function, const Numbers& x,
                    double (*exact)(double)) {
  const Numbers results = probe.apply(function, x, {}, {});
  for (std::size_t n = 0; n < x.size(); ++n) {
    // A few roundings.
    REQUIRE(close_to(results[n], exact(x[n]), probe.single ? 5e-7 : 2e-15));
  }
}

struct Moments {
  double mean = 0;
  double variance = 0;
};

Moments moments_of(const Numbers& values) {
  Moments moments;
  const auto count = static_cast<double>(values.size());
  for (const double x : values) moments.mean += x / count;
  for (const double x : values) moments.variance += (x - moments.mean) * (x - moments.mean) / count;
  return moments;
}

}  // namespace

TEST_CASE("lanes compute exponentials and logarithms to a few roundings") {
  for (const Probe& probe : usable_probes()) {
    INFO(probe.name);
    for (const double sign : {-1.0, 1.0}) {
      check_function(probe, Function::exp, spread(sign * 1e-6, sign * 80),
                     [](double x) { return std::exp(x); });
      check_function(probe, Function::exp_minus_one, spread(sign * 1e-12, sign * 30),
                     [](double x) { return std::expm1(x); });
    }
    check_function(probe, Function::log, spread(1e-30, 1e30), [](double x) { return std::log(x); });
    check_function(probe, Function::log_one_minus, spread(1e-12, 0.5),
                   [](double x) { return std::log1p(-x); });
  }
}

TEST_CASE("out of range, lanes give infinities and NaNs rather than finite nonsense") {
  for (const Probe& probe : usable_probes()) {
    INFO(probe.name);
    const Numbers exps =
        probe.apply(Function::exp, {1000, infinity, -1000, -infinity, not_a_number}, {}, {});
    CHECK(Numbers(exps.begin(), exps.end() - 1) == Numbers{infinity, infinity, 0, 0});
    CHECK(std::isnan(exps.back()));
    const Numbers logs = probe.apply(Function::log, {0, infinity, -1, not_a_number}, {}, {});
    CHECK(Numbers(logs.begin(), logs.begin() + 2) == Numbers{-infinity, infinity});
    CHECK((std::isnan(logs[2]) && std::isnan(logs[3])));
  }
}

TEST_CASE("powers of zero and of negative numbers follow the C library") {
  const Numbers bases{2, -2, -2, 0, 0, 0, 9, -2};
  const Numbers exponents{3, 3, 4, 2, 0, -1, 0.5, 0.5};
  for (const Probe& probe : usable_probes()) {
    const Numbers results = probe.apply(Function::power, bases, exponents, {});
    for (std::size_t n = 0; n + 1 < bases.size(); ++n) {
      const double exact = std::pow(bases[n], exponents[n]);
      CHECK((results[n] == exact || close_to(results[n], exact, 1e-6).holds));
    }
    CHECK(std::isnan(results.back()));
  }
}

TEST_CASE("a word's normal has that word's tail probability, out to the last word") {
  const Numbers words = spread(0x1p-32, 1);
  for (const Probe& probe : usable_probes()) {
    INFO(probe.name);
    const Numbers normals = probe.apply(Function::normal, words, {}, {});
    for (std::size_t n = 0; n < words.size(); ++n) {
      // A relative error e in z is about e (1 + z^2) in its tail.
      const double error = (probe.single ? 5e-7 : 1e-7) * (1 + normals[n] * normals[n]);
      REQUIRE(close_to(2 * normal_cdf(-normals[n]), words[n], error));
    }
    CHECK(probe.apply(Function::normal, {-words[9]}, {}, {})[0] == -normals[9]);
  }
}

TEST_CASE("a square-root step keeps its mean and variance and is never negative, near zero too") {
  const Numbers words = even_words(100'000);
  for (const Probe& probe : usable_probes()) {
    for (const double ratio : {1e-6, 0.01, 0.7, 1.49, 1.51, 10.0}) {
      INFO(probe.name << ", variance over squared mean " << ratio);
      const Numbers next = probe.apply(Function::square_root_step, words, {2}, {4 * ratio});
      REQUIRE(std::ranges::all_of(next, [](double x) { return x >= 0; }));
      // The words miss the last 5e-6 of the tail, which holds up to 1e-3 of the variance.
      CHECK(close_to(moments_of(next).mean, 2, 5e-5));
      CHECK(close_to(moments_of(next).variance, 4 * ratio, 1e-3));
    }
    CHECK(probe.apply(Function::square_root_step, {0.3, 0.3}, {0, 0.25}, {0}) == Numbers{0, 0.25});
  }
}

TEST_CASE("a Jacobi step keeps its mean and variance and stays in its bounds, however large") {
  const Numbers words = even_words(20'000);
  for (const Probe& probe : usable_probes()) {
    for (const double mean : {0.0, 0.6, -0.99}) {
      for (const double share : {1e-4, 0.02, 0.2, 0.37, 0.38, 0.9}) {
        const double variance = share * (1 - mean * mean);
        INFO(probe.name << ", mean " << mean << ", variance " << variance);
        const Numbers next = probe.apply(Function::jacobi_step, words, {mean}, {variance});
        REQUIRE(std::ranges::all_of(next, [](double x) { return std::abs(x) <= 1; }));
        // An atom's mass is found to one word in 20,000.
        CHECK(within(moments_of(next).mean, mean, 1e-4));
        CHECK(within(moments_of(next).variance, variance,
                     1e-3 * variance + (share > 0.3 ? 2e-4 : 0)));
      }
    }
    CHECK(probe.apply(Function::jacobi_step, {0.3, 0.3}, {1, -0.25}, {0}) == Numbers{1, -0.25});
  }
}

TEST_CASE("few expected events are sampled from the binomial law itself") {
  const Numbers words = even_words(100'000);
  for (const Probe& probe : usable_probes()) {
    for (const auto& [n, q] :
         {std::pair{1.0, 0.25}, {7.0, 0.5}, {12.0, 0.875}, {10'000.0, 0x1p-11}, {1e6, 0x1p-30}}) {
      INFO(probe.name << ", " << n << " lives at " << q);
      const Numbers counts = probe.apply(Function::binomial, words, {n}, {q});
      double mass = std::exp(n * std::log1p(-q));
      for (int k = 0; k <= std::min(n, 25.0); ++k) {
        // The words' sizes are 2e-5 apart.
        REQUIRE(within(static_cast<double>(std::ranges::count(counts, k)) / 100'000, mass, 2.5e-5));
        mass *= (n - k) / (k + 1) * q / (1 - q);
      }
    }
  }
}

TEST_CASE("many expected events are whole, within the lives, and right in mean and variance") {
  const Numbers words = even_words(100'000);
  for (const Probe& probe : usable_probes()) {
    for (const auto& [n, q] : {std::pair{21.0, 0.5}, {1e4, 5.1e-4}, {100.0, 0.9}, {1e6, 0.01}}) {
      INFO(probe.name << ", " << n << " lives at " << q);
      const Numbers counts = probe.apply(Function::binomial, words, {n}, {q});
      REQUIRE(std::ranges::all_of(
          counts, [most = n](double k) { return k >= 0 && k <= most && k == std::floor(k); }));
      CHECK(close_to(moments_of(counts).mean, n * q, 2e-5));
      CHECK(close_to(moments_of(counts).variance, n * q * (1 - q), 5e-4));
    }
    CHECK(probe.apply(Function::binomial, {1e-9, 1e-9, 1, 0x1p-32}, {0, 50, 50, 1},
                      {0.3, 0, 1, 0.4}) == Numbers{0, 0, 50, 1});
  }
}

}  // namespace lifehedge::test

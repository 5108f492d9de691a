// Makes paths.py's paths with QuantLib, and prints their mean payment and its standard error:
// quantlib_paths PATHS THREADS
//
// Each driver has a PathGenerator, which allocates nothing in a step, as a MultiPathGenerator
// would. The fund's is of its logarithm, since a BlackScholesProcess asks its curves at every step.

#include <cmath>
#include <future>
#include <iostream>
#include <numeric>
#include <ql/math/randomnumbers/rngtraits.hpp>
#include <ql/methods/montecarlo/pathgenerator.hpp>
#include <ql/processes/coxingersollrossprocess.hpp>
#include <ql/processes/ornsteinuhlenbeckprocess.hpp>
#include <string>
#include <vector>

namespace {

constexpr int steps = 240;
constexpr double term = 20;

struct Sums {
  double first = 0;
  double second = 0;
};

auto generator_of(const QuantLib::ext::shared_ptr<QuantLib::StochasticProcess>& process, int seed) {
  return QuantLib::PathGenerator<QuantLib::PseudoRandom::rsg_type>(
      process, term, steps, QuantLib::PseudoRandom::make_sequence_generator(steps, seed), false);
}

Sums simulate(int paths, int thread) {
  using QuantLib::ext::make_shared;
  const auto noise =
      generator_of(make_shared<QuantLib::OrnsteinUhlenbeckProcess>(0, 0.2), 2 * thread + 1);
  const auto factor =
      generator_of(make_shared<QuantLib::CoxIngersollRossProcess>(0.1, 0.12, 1, 1), 2 * thread + 2);
  std::vector<double> hazard(steps + 1);
  for (int k = 0; k <= steps; ++k)
    hazard[k] = (0.00022 + 2.7e-6 * std::pow(1.124, 65 + term * k / steps)) * term / steps /
                (k % steps == 0 ? 2 : 1);
  Sums sums;
  for (int path = 0; path < paths; ++path) {
    const QuantLib::Path& multiples = factor.next().value;
    const double survival =
        std::exp(-std::inner_product(hazard.begin(), hazard.end(), multiples.begin(), 0.0));
    const double fund = 100 * std::exp(noise.next().value.back() - 0.02 * term);
    const double paid = survival * std::max(fund, 100 * std::exp(-0.03 * term));
    sums.first += paid;
    sums.second += paid * paid;
  }
  return sums;
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 3) throw std::invalid_argument("usage: quantlib_paths PATHS THREADS");
  const int threads = std::stoi(arguments[2]);
  const int each = std::stoi(arguments[1]) / threads;
  std::vector<std::future<Sums>> parts(threads);
  for (int n = 0; n < threads; ++n) parts[n] = std::async(std::launch::async, simulate, each, n);
  Sums means;
  for (auto& part : parts) {
    const Sums sums = part.get();
    means.first += sums.first / each / threads;
    means.second += sums.second / each / threads;
  }
  std::cout << means.first << ' '
            << std::sqrt((means.second - means.first * means.first) / each / threads) << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

#include "host/plan/policies/book_samples.hpp"

#include <tbb/parallel_sort.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <tuple>

#include "host/base/parallel.hpp"
#include "host/math/least_norm.hpp"
#include "kernels/records/policies.hpp"

namespace lifehedge::host {
namespace {

/// All the samples are held at once, with up to about this many numbers.
constexpr double most_sampled_numbers = 3e7;

struct Drawn {
  int point = 0;
  double weight = 0;
};

/// Returns each policy's chance of being drawn, which add up to 1. Half goes by size, since a
/// policy with no exposure today may have much later.
std::vector<double> chances_of(const PolicyFigures& today, int policies) {
  std::vector<double> sizes;
  std::vector<double> risks;
  for (int n = 0; n < policies; ++n) {
    sizes.push_back(today.of(n)[0]);
    risks.push_back(0);
    for (const float figure : today.of(n).subspan(1)) risks.back() += std::abs(figure);
  }
  const double size = std::accumulate(sizes.begin(), sizes.end(), 1e-100);
  const double risk = std::accumulate(risks.begin(), risks.end(), 0.0);
  for (int n = 0; n < policies; ++n)
    sizes[n] = risk > 0 ? (sizes[n] / size + risks[n] / risk) / 2 : sizes[n] / size;
  return sizes;
}

/// Draws `each` of some like policies for every half. All the draws together are equally spaced in
/// probability, and are dealt to the halves in a new order for each round.
void deal(const std::vector<int>& points, const std::vector<double>& chances, double total,
          int each, std::mt19937_64& random, std::vector<std::vector<Drawn>>& halves) {
  std::vector<int> order(halves.size());
  std::iota(order.begin(), order.end(), 0);
  const double spacing = total / (each * size_of(order));
  double next = spacing * std::ldexp(static_cast<double>(random()), -64);
  auto point = points.begin();
  for (int round = 0; round < each; ++round) {
    for (std::size_t n = order.size(); n > 1; --n) std::swap(order[n - 1], order[random() % n]);
    for (const int half : order) {
      while (next >= chances[*point] && point + 1 != points.end()) next -= chances[*point++];
      halves[half].push_back({*point, total / (2 * each * chances[*point])});
      next += spacing;
    }
  }
}

Eigen::VectorXd figures_of(const PolicyFigures& today, const Drawn& drawn) {
  return drawn.weight *
         Eigen::Map<const Eigen::VectorXf>(today.of(drawn.point).data(), today.each).cast<double>();
}

/// Changes the weights by the least shares that give these totals, as a survey's regression
/// estimator does. A figure with some `slack` is met only in part. No weight falls below a tenth of
/// itself.
void calibrate(const PolicyFigures& today, const Eigen::VectorXd& wanted,
               const Eigen::VectorXd& slack, std::span<std::vector<Drawn>> halves) {
  Eigen::MatrixXd gram = slack.asDiagonal();
  Eigen::VectorXd gap = static_cast<double>(halves.size()) * wanted;
  for (const std::vector<Drawn>& half : halves) {
    for (const Drawn& drawn : half) {
      const Eigen::VectorXd x = figures_of(today, drawn);
      gram += x.lazyProduct(x.transpose());
      gap -= x;
    }
  }
  const Eigen::VectorXd pull = least_norm_inverse(gram, 1e-6).lazyProduct(gap);
  for (std::vector<Drawn>& half : halves) {
    for (Drawn& drawn : half) drawn.weight *= std::max(1 + figures_of(today, drawn).dot(pull), 0.1);
  }
}

/// A half must have the book's reserve, or its hedging errors have another centre. It has slack in
/// the rest, since meeting an exposure that few of its policies have would take wild weights. All
/// the halves together then meet every figure.
void calibrate_all(const PolicyFigures& today, std::vector<std::vector<Drawn>>& halves) {
  Eigen::VectorXd wanted = Eigen::VectorXd::Zero(today.each);
  for (std::size_t n = 0; n < today.figures.size(); ++n)
    wanted[static_cast<Eigen::Index>(n % today.each)] += 0.5 * today.figures[n];
  Eigen::VectorXd slack = Eigen::VectorXd::Zero(today.each);
  for (const std::vector<Drawn>& half : halves) {
    for (const Drawn& drawn : half)
      slack += 0.05 / size_of(halves) * figures_of(today, drawn).cwiseAbs2();
  }
  slack[1] *= 0.01;
  for (std::vector<Drawn>& half : halves) calibrate(today, wanted, slack, {&half, 1});
  calibrate(today, wanted, 0 * slack, halves);
}

/// Returns a key that puts like policies together: by their largest exposure, term and reserve.
auto likeness(const ModelPoint& point, std::span<const float> figures) {
  const std::span<const float> exposures = figures.subspan(2);
  const auto largest = std::ranges::max_element(exposures, {}, [](float x) { return std::abs(x); });
  return std::tuple(largest - exposures.begin(), point.whole_years(), figures[1] / figures[0]);
}

}  // namespace

int sample_size(const Study& study) {
  // A filter counts each death, and an endowment is on one policy's lives.
  if (study.hidden >= 0 || study.has_own_lives()) return 0;
  // The more funds and products a book has, the less its policies' errors are alike.
  const std::optional<int>& given = study.simulation.sampled_policies;
  const int size =
      given.value_or(std::max({64, 32 * size_of(study.assets), 8 * size_of(study.products)}));
  return size_of(study.portfolio) > std::max(2 * size, given ? 0 : 256) ? size : 0;
}

BookSamples draw_samples(const Study& study, const PolicyFigures& today, double numbers_each) {
  const Simulation& simulation = study.simulation;
  const std::vector<double> chances = chances_of(today, size_of(study.portfolio));
  const double blocks =
      std::ceil(static_cast<double>(std::max(simulation.paths, simulation.fit_paths)) /
                kernels::PolicyPool::paths_of_sample);
  const double room = most_sampled_numbers / (numbers_each * sample_size(study));
  BookSamples samples;
  // The count is odd, so that no other pattern in the paths keeps to some of the samples.
  samples.count = static_cast<int>(std::clamp(std::min(blocks, room), 15.0, 255.0)) / 2 * 2 + 1;

  std::mt19937_64 random(simulation.seed);
  std::vector<std::vector<Drawn>> halves(2 * static_cast<std::size_t>(samples.count));
  for (std::vector<int>& points : pools_for_hedge(study, 1)) {
    std::erase_if(points, [&](int n) { return !(chances[n] > 0); });
    if (points.empty()) continue;
    auto sorted = vector_of(points.size(), [&](std::size_t n) {
      return std::pair(likeness(study.portfolio[points[n]], today.of(points[n])), points[n]);
    });
    tbb::parallel_sort(sorted);
    std::ranges::transform(sorted, points.begin(), [](const auto& pair) { return pair.second; });
    double total = 0;
    for (const int n : points) total += chances[n];
    const int each = std::max(static_cast<int>(std::lround(total * sample_size(study) / 2)), 1);
    deal(points, chances, total, each, random, halves);
  }
  if (halves[0].empty()) return {};

  calibrate_all(today, halves);

  samples.pools.resize(2);
  for (int half = 0; half < 2; ++half) {
    for (int sample = 0; sample < samples.count; ++sample) {
      for (const auto& [point, weight] : halves[2 * sample + half]) {
        samples.pools[half].push_back(point);
        samples.weights.push_back(weight);
      }
    }
  }
  return samples;
}

}  // namespace lifehedge::host

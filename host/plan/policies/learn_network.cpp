#include "host/plan/policies/learn_network.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <string_view>
#include <thread>

#include "host/math/soap.hpp"
#include "host/plan/policies/book_samples.hpp"
#include "host/plan/policies/network_scaling.hpp"
#include "host/plan/policies/reserve_samples.hpp"
#include "kernels/cpu/backend.hpp"

namespace lifehedge::host {
namespace {

using kernels::Layer;
using kernels::LearningWindow;

/// How much learning a product gets.
struct Effort {
  int steps = 0;    ///< Of each history.
  int windows = 0;  ///< For which the gradient is found.
};

/// The effort grows with the root of the steps that the fit runs of the product's policies. The
/// whole of it goes to one policy of 120 steps on 100,000 paths.
Effort effort_for(const Study& study, int product) {
  double steps = 0;
  for (const ModelPoint& point : study.portfolio)
    steps += point.product == product ? point.term * study.simulation.steps_per_year : 0;
  if (sample_size(study) > 0) steps *= 1.0 * sample_size(study) / size_of(study.portfolio);
  // A short policy has as sharp a reserve as a long one.
  steps = std::max(steps, 60.0);
  const double share =
      std::clamp(std::sqrt(steps * static_cast<double>(study.simulation.fit_paths) / 1.2e7), 0.03,
                 std::clamp(20.0 / size_of(study.products), 0.1, 2.0));
  return {static_cast<int>(share * 24'000), static_cast<int>(share * 20'000)};
}

/// Uniform weights in the inner layers. The last layer is 0, and so is the reserve at first.
std::vector<float> first_weights(const kernels::Network& network, std::mt19937_64& random) {
  std::vector<float> weights(network.last().end());
  for (const Layer& layer : {network.first(), network.second()}) {
    const double reach = 1 / std::sqrt(layer.inputs);
    for (int n = layer.first; n < layer.end(); ++n)
      weights[n] = static_cast<float>(reach * (std::ldexp(static_cast<double>(random()), -63) - 1));
  }
  return weights;
}

/// One layer's sums over a round, and the steps that it takes.
class LayerLearner {
 public:
  LayerLearner(const Layer& layer, int windows)
      : layer_(layer),
        layout_(LearningWindow::sums_of(layer)),
        sums_(windows, std::vector<double>(layout_.size())),
        gram_(layout_.regressors, layout_.regressors),
        gradient_(layout_.regressors, layer.units),
        soap_(layout_.regressors, layer.units) {}

  /// Clears the sums of one of the round's windows, and returns them.
  double* begin_window(int window) {
    std::ranges::fill(sums_[window], 0.0);
    return sums_[window].data();
  }

  void move(float rate, std::vector<float>& weights) {
    const int rows = layout_.regressors;
    for (std::size_t n = 1; n < sums_.size(); ++n)
      std::ranges::transform(sums_[0], sums_[n], sums_[0].begin(), std::plus());
    const double* sum = sums_[0].data();
    float* gram = gram_.data();
    float* gradient = gradient_.data();
    for (int r = 0; r < rows; ++r) {
      for (int c = r; c < rows; ++c)
        gram[r * rows + c] = gram[c * rows + r] = static_cast<float>(*sum++);
      for (int unit = 0; unit < layer_.units; ++unit)
        gradient[unit * rows + r] = static_cast<float>(*sum++);
    }
    const float* step = soap_.step(gradient_, gram_).data();
    for (int unit = 0; unit < layer_.units; ++unit) {
      for (int r = 0; r < rows; ++r)
        weights[layer_.first + r * layer_.units + unit] += rate * *step++;
    }
  }

 private:
  Layer layer_;
  kernels::RegressionLayout layout_;
  std::vector<std::vector<double>> sums_;  ///< By window.
  Eigen::MatrixXf gram_;
  Eigen::MatrixXf gradient_;
  Soap soap_;
};

/// Learning magnifies a difference in the last bit. So it keeps to AVX2 where it can, and a study
/// has the same networks on most machines.
kernels::Target learning_target() {
  const std::vector<kernels::Target> targets = kernels::usable_targets();
  const auto common = std::ranges::find(targets, std::string_view("avx2"), &kernels::Target::name);
  return common != targets.end() ? *common : targets.front();
}

/// The steps grow over the first rounds, and then shrink to nothing, which averages out the noise.
float rate_at(double done) {
  return static_cast<float>(0.005 * std::min(done / 0.02, 1 - done));
}

std::vector<float> learn(ReserveSamples& samples, int all_windows, std::uint64_t seed,
                         const std::function<bool()>& goes_on) {
  // A long effort takes several windows in each round, one to a core, and so fewer and longer
  // steps. Under about 5,000 rounds, hedges become worse.
  const int windows = std::max(all_windows / 4'000 - 2, 1);
  const float boost = std::pow(static_cast<float>(windows), 0.4F);
  const int rounds = all_windows / windows;
  const kernels::Network& network = samples.layout.network;
  std::mt19937_64 random(seed);
  std::vector<float> weights = first_weights(network, random);
  std::array layers{LayerLearner(network.first(), windows), LayerLearner(network.second(), windows),
                    LayerLearner(network.last(), windows)};
  std::vector<std::vector<kernels::Line>> scratch(windows);
  std::vector<int> starts(windows);
  const kernels::Target target = learning_target();
  const auto add_window = [&](int n) {
    target.add_gradient(
        {samples.layout,
         weights.data(),
         samples.of(starts[n], 0),
         {layers[0].begin_window(n), layers[1].begin_window(n), layers[2].begin_window(n)},
         &scratch[n]});
  };
  for (int round = 0; round < rounds && goes_on(); ++round) {
    for (int& start : starts)
      start = static_cast<int>(random() % (samples.steps - LearningWindow::steps));
    const float rate = boost * rate_at((round + 0.5) / rounds);
    const auto move = [&](int n) { layers.at(n).move(n == 0 ? 2 * rate : rate, weights); };
    if (windows == 1) {
      add_window(0);
      for (int n = 0; n < 3; ++n) move(n);
      continue;
    }
    // A thread that waits here must not begin another product's network.
    tbb::this_task_arena::isolate([&] {
      tbb::parallel_for(0, windows, add_window);
      tbb::parallel_for(0, 3, move);
    });
  }
  return weights;
}

}  // namespace

NetworkNumbers learn_networks(const PolicyBook& book, const kernels::Plan& plan,
                              const Progress& progress) {
  const Study& study = book.projection().study;
  const auto goes_on = [&, caller = std::this_thread::get_id()] {
    if (progress && std::this_thread::get_id() == caller) progress(1);
    return !tbb::is_current_task_group_canceling();
  };
  NetworkNumbers networks(study.products.size());
  tbb::parallel_for(0, size_of(plan.policies.pools), [&](int pool) {
    const int product = plan.policies.pools[pool].product;
    const Effort effort = effort_for(study, product);
    ReserveSamples samples = sample_steps(book, plan, product, effort.steps);
    // A payment that is not finite is left to the passes, which say where it is.
    if (!(samples.typical_cost > 0 && std::isfinite(samples.typical_cost))) return;
    const NetworkScaling scaling(book.features(product), samples);
    const std::vector<double> numbers =
        scaling.numbers_for(learn(samples, effort.windows, study.simulation.seed, goes_on));
    if (std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }))
      networks[product] = numbers;
  });
  return networks;
}

}  // namespace lifehedge::host

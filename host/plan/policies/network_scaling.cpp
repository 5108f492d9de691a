#include "host/plan/policies/network_scaling.hpp"

#include <tbb/parallel_for.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "host/math/least_norm.hpp"
#include "kernels/path/core/network.hpp"

namespace lifehedge::host {
namespace {

constexpr int histories = kernels::SampleLayout::histories;

/// Calls `visit(step)` for enough of the steps to know a cell's size and shape.
template <class Visit>
void for_some_steps(const ReserveSamples& samples, const Visit& visit) {
  for (int step = 0; step < samples.steps; step += 1 + 2 * (samples.steps / 4'096)) visit(step);
}

struct CellSize {
  double least = HUGE_VAL;
  double mean = 0;  ///< Of the absolute values.
};

CellSize size_of_cell(ReserveSamples& samples, int cell) {
  CellSize size;
  double count = 0;
  for_some_steps(samples, [&](int step) {
    for (const double x : std::span(samples.of(step, cell), histories)) {
      size.least = std::min(size.least, x);
      size.mean += std::abs(x);
      ++count;
    }
  });
  size.mean /= count;
  return size;
}

template <class Function>
void change_cell(ReserveSamples& samples, int cell, const Function& function) {
  tbb::parallel_for(0, samples.steps, [&](int step) {
    float* x = samples.of(step, cell);
    for (int n = 0; n < histories; ++n) x[n] = function(x[n]);
  });
}

/// Returns the factor that gives the cell this mean size, or 0 if it is always 0.
double resize_cell(ReserveSamples& samples, int cell, double size) {
  const double mean = size_of_cell(samples, cell).mean;
  const double factor = mean > 1e-30 ? size / mean : 0;
  change_cell(samples, cell, [&](float x) { return static_cast<float>(factor) * x; });
  return factor;
}

}  // namespace

NetworkScaling::NetworkScaling(const PolicyFeatures& features, ReserveSamples& samples) {
  samples.layout.network.numbers = 0;
  layout_ = samples.layout;
  compress_inputs(samples);
  whiten_inputs(samples);
  for (int n = 0; n < layout_.network.amounts; ++n)
    of_amounts_.push_back(resize_cell(samples, layout_.amount(n), 1));
  const double unit = samples.typical_cost;
  for (int state = 0; state < layout_.states; ++state)
    change_cell(samples, layout_.paid(state),
                [&](float x) { return static_cast<float>(1 / unit) * x; });
  // An exposure is typically a few times the reserve. A factor's innovation and a lot's gain are
  // made as large as the return on that much money over a month.
  constexpr float leverage = 3;
  of_outputs_.assign(layout_.outputs_each(), unit);
  for (const kernels::Loading& loading : features.loadings()) {
    if (!features.is_money(loading.feature))
      of_outputs_[loading.output] *= resize_cell(samples, layout_.gain(loading.output), 0.04);
  }
  for (int n = 1; n < layout_.outputs_each(); ++n) {
    change_cell(samples, layout_.gain(n), [](float x) { return leverage * x; });
    of_outputs_[n] *= leverage;
  }
}

/// What is always positive enters by its logarithm.
void NetworkScaling::compress_inputs(ReserveSamples& samples) {
  for (int n = 0; n < layout_.network.compressed; ++n) {
    const auto [least, mean] = size_of_cell(samples, kernels::SampleLayout::input(n));
    const double multiple = mean > 1e-30 ? (least > 0 ? 100 : 2) / mean : 0;
    multiples_.push_back(multiple);
    change_cell(samples, kernels::SampleLayout::input(n),
                [&](float x) { return kernels::compress(static_cast<float>(multiple) * x); });
  }
}

void NetworkScaling::whiten_inputs(ReserveSamples& samples) {
  const int inputs = layout_.network.inputs;
  using Inputs = Eigen::Map<Eigen::MatrixXf>;
  Eigen::VectorXd mean = Eigen::VectorXd::Zero(inputs);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(inputs, inputs);
  double count = 0;
  for_some_steps(samples, [&](int step) {
    const Eigen::MatrixXd x = Inputs(samples.of(step, 0), histories, inputs).cast<double>();
    mean += x.colwise().sum().transpose();
    covariance += x.transpose().lazyProduct(x);
    count += histories;
  });
  mean /= count;
  covariance = covariance / count - mean.lazyProduct(mean.transpose());
  // An input that barely moves says nothing but its rounding.
  Eigen::VectorXd scale(inputs);
  for (int n = 0; n < inputs; ++n)
    scale[n] =
        covariance(n, n) > 1e-8 * (0.01 + mean[n] * mean[n]) ? 1 / std::sqrt(covariance(n, n)) : 0;
  const Eigen::MatrixXd correlation = scale.asDiagonal() * covariance * scale.asDiagonal();
  Eigen::MatrixXd axes = eigenvectors_of(correlation);
  for (int n = 0; n < inputs; ++n) {
    const double variance = axes.col(n).dot(correlation.lazyProduct(axes.col(n)));
    axes.col(n) *= variance > 1e-8 ? 1 / std::sqrt(variance + 0.01) : 0;
  }
  axes = scale.asDiagonal() * axes;
  means_.assign(mean.begin(), mean.end());
  whitening_.assign(axes.data(), axes.data() + axes.size());

  tbb::parallel_for(0, samples.steps, [&](int step) {
    std::vector<float> centred(static_cast<std::size_t>(inputs) * histories);
    float* x = samples.of(step, 0);
    for (int n = 0; n < inputs * histories; ++n)
      centred[n] = std::exchange(x[n], 0) - static_cast<float>(means_[n / histories]);
    for (int n = 0; n < inputs * inputs; ++n) {
      float* out = x + n / inputs * histories;
      const float* in = centred.data() + n % inputs * histories;
      const auto factor = static_cast<float>(whitening_[n]);
      for (int h = 0; h < histories; ++h) out[h] += factor * in[h];
    }
  });
}

std::vector<double> NetworkScaling::numbers_for(const std::vector<float>& weights) const {
  std::vector<double> numbers(weights.begin(), weights.end());
  std::ranges::copy(multiples_, numbers.begin());
  const kernels::Layer first = layout_.network.first();
  for (int unit = 0; unit < first.units; ++unit) {
    const auto of_input = [&](int n) { return first.first + (1 + n) * first.units + unit; };
    for (int n = 0; n < first.inputs; ++n) {
      double weight = 0;
      for (int axis = 0; axis < first.inputs; ++axis)
        weight += whitening_[axis * first.inputs + n] * weights[of_input(axis)];
      numbers[of_input(n)] = weight;
      numbers[first.first + unit] -= weight * means_[n];
    }
  }
  const kernels::Layer last = layout_.network.last();
  const int amounts = layout_.network.amounts;
  for (int n = 0; n < last.end() - last.first; ++n) {
    const int unit = n % last.units;
    numbers[last.first + n] *=
        of_amounts_[unit % amounts] * of_outputs_[unit / amounts % layout_.outputs_each()];
  }
  return numbers;
}

}  // namespace lifehedge::host

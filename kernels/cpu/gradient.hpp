#pragma once

#include "kernels/cpu/learning.hpp"
#include "kernels/cpu/products.hpp"
#include "kernels/path/core/network.hpp"

// The gradient of a learnt reserve's loss, which is that of a Galtchouk-Kunita-Watanabe regression:
// a step's payments plus what follows, less its opening reserve and its gains, squared. What
// follows is held fixed, as letting it move with the weights would bias the reserve.

namespace lifehedge::kernels {

/// Works on one lane of a window's histories. Each row holds one quantity for all the steps.
template <class Lanes>
class WindowGradient {
 public:
  using Lane = typename Lanes::Lane;

  explicit WindowGradient(const LearningWindow& window)
      : window_(window),
        layout_(window.layout),
        layers_{layout_.network.first(), layout_.network.second(), layout_.network.last()} {
    int rows = 0;
    for (int n = 0; n < 3; ++n) {
      ones_[n] = rows;
      rows += LearningWindow::sums_of(layers_[n]).columns;
    }
    outputs_ = rows;
    later_ = outputs_ + layout_.network.outputs;
    window.scratch->resize(static_cast<std::size_t>(later_ + layout_.states) * stride);
    rows_ = reinterpret_cast<Lane*>(window.scratch->data());
  }

  void add(int first_history) {
    samples_ = window_.samples + first_history;
    for (int t = 0; t <= steps; ++t) go_forward(t);
    for (int state = 0; state < layout_.states; ++state) at(later_ + state, steps) = Lane(0);
    for (int t = steps - 1; t >= 0; --t) {
      for (int state = 0; state < layout_.states; ++state) find_miss(t, state);
      go_back(t, 1);
      go_back(t, 0);
    }
    using Narrow = typename Lanes::Narrow;
    constexpr int parts = Lanes::width / Narrow::width;
    for (int n = 0; n < 3; ++n) {
      const RegressionLayout sums = LearningWindow::sums_of(layers_[n]);
      add_products_of<Narrow>({reinterpret_cast<const typename Narrow::Lane*>(&at(ones_[n], 0)),
                               parts * stride, parts * steps, sums, sums.columns, window_.sums[n]});
    }
  }

 private:
  static constexpr int steps = LearningWindow::steps;
  static constexpr int stride = steps + 1;
  // What follows a step blends later payments less gains, with this weight, and the next reserve.
  // The reserve alone would be biased, and the payments alone are noisy.
  static constexpr float reserve_blend = 0.97F;
  static constexpr float exposure_blend = 0.8F;
  /// An error in an exposure makes a far smaller miss than one in the reserve, but matters more.
  static constexpr float exposure_weight = 20;

  LIFEHEDGE_INLINE Lane& at(int row, int t) const { return rows_[row * stride + t]; }
  LIFEHEDGE_INLINE Lane cell(int n, int t) const {
    return Lanes::load(samples_ + (t * layout_.cells() + n) * SampleLayout::histories);
  }
  LIFEHEDGE_INLINE int inputs_of(int layer) const { return ones_[layer] + 1; }
  /// On the way forward these rows hold the slopes of the activation.
  LIFEHEDGE_INLINE int slopes_of(int layer) const {
    return inputs_of(layer) + layers_[layer].inputs;
  }
  LIFEHEDGE_INLINE auto rows_from(int first, int t) const {
    return [lanes = &at(first, t)](int n) -> Lane& { return lanes[n * stride]; };
  }

  void go_forward(int t) {
    for (const int row : ones_) at(row, t) = Lane(1);
    for (int n = 0; n < layers_[0].inputs; ++n)
      at(inputs_of(0) + n, t) = cell(SampleLayout::input(n), t);
    for (int n = 0; n < 2; ++n) {
      const auto value = rows_from(inputs_of(n + 1), t);
      const auto slope = rows_from(slopes_of(n), t);
      run_layer<Lane>(layers_[n], window_.weights, rows_from(inputs_of(n), t),
                      [&](int unit, const Lane& sum) {
                        value(unit) = activation(sum);
                        slope(unit) = activation_slope(sum);
                      });
    }
    find_outputs<Lane>(
        layout_.network, window_.weights, rows_from(inputs_of(2), t),
        [&](int n) { return cell(layout_.amount(n), t); }, rows_from(outputs_, t));
  }

  /// Writes the slopes of the last layer's units for one state. `later_` keeps the blended sum of
  /// the misses from this step on.
  void find_miss(int t, int state) {
    const int each = layout_.outputs_each();
    const auto output = rows_from(outputs_ + state * each, t);
    Lane miss = cell(layout_.paid(state), t) - output(0);
    for (int n = 1; n < each; ++n) miss = miss - output(n) * cell(layout_.gain(n), t);
    Lane later(0);
    for (int to = 0; to < layout_.states; ++to) {
      const Lane reaching = cell(layout_.reaching(state, to), t);
      miss = miss + reaching * at(outputs_ + to * each, t + 1);
      later = later + reaching * at(later_ + to, t + 1);
    }
    at(later_ + state, t) = miss + Lane(reserve_blend) * later;
    // Rich paths count for less, or their noise drowns the rest. But they still count for most, as
    // they do in the variance.
    const Lane lives = cell(layout_.weight(state), t);
    const Lane weight = lives * lives / (Lane(1) + lives * abs(output(0)));
    const Lane of_exposures = Lane(exposure_weight) * (miss + Lane(exposure_blend) * later);
    const int amounts = layout_.network.amounts;
    const auto slope = rows_from(slopes_of(2) + state * each * amounts, t);
    for (int n = 0; n < each; ++n) {
      const Lane pull =
          weight * (n == 0 ? at(later_ + state, t) : of_exposures * cell(layout_.gain(n), t));
      for (int a = 0; a < amounts; ++a) slope(n * amounts + a) = pull * cell(layout_.amount(a), t);
    }
    for (int unit = layout_.network.outputs * amounts; unit < layers_[2].units; ++unit)
      at(slopes_of(2) + unit, t) = Lane(0);
  }

  /// Finds a layer's slopes from those of the next.
  void go_back(int t, int layer) {
    const Layer& next = layers_[layer + 1];
    const auto later = rows_from(slopes_of(layer + 1), t);
    const auto slope = rows_from(slopes_of(layer), t);
    for (int unit = 0; unit < next.inputs; unit += Layer::block) {
      const float* weights = window_.weights + next.first + (1 + unit) * next.units;
      std::array<Lane, Layer::block> sums{Lane(0), Lane(0), Lane(0), Lane(0)};
      for (int n = 0; n < next.units; ++n) {
#pragma GCC unroll 4
        for (int k = 0; k < Layer::block; ++k)
          sums[k] = sums[k] + Lane(weights[k * next.units + n]) * later(n);
      }
#pragma GCC unroll 4
      for (int k = 0; k < Layer::block; ++k) slope(unit + k) = slope(unit + k) * sums[k];
    }
  }

  const LearningWindow& window_;
  SampleLayout layout_;
  std::array<Layer, 3> layers_;
  std::array<int, 3> ones_{};  ///< Each layer's rows are a 1, its inputs, and its units' slopes.
  int outputs_ = 0;
  int later_ = 0;
  Lane* rows_ = nullptr;
  const float* samples_ = nullptr;
};

template <class Lanes>
void add_gradient(const LearningWindow& window) {
  WindowGradient<Lanes> gradient(window);
  for (int first = 0; first < SampleLayout::histories; first += Lanes::width) gradient.add(first);
}

}  // namespace lifehedge::kernels

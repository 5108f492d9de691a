#pragma once

#include <array>
#include <vector>

#include "kernels/cpu/line.hpp"
#include "kernels/records/basis.hpp"
#include "kernels/records/network.hpp"

namespace lifehedge::kernels {

/// The cells of one step of one life, from which a network learns. Money is that of the step's
/// start.
struct SampleLayout {
  /// Each cell holds this many histories side by side. In each, one policy's steps follow
  /// another's.
  static constexpr int histories = 32;

  Network network;
  int states = 0;

  int outputs_each() const { return network.outputs / states; }
  static int input(int n) { return n; }
  int amount(int n) const { return input(network.inputs) + n; }
  /// What a unit of an output gains over the step. The reserve, which is the first, has none.
  int gain(int output) const { return amount(network.amounts) + output - 1; }
  /// The discounted share of the lives that are in a state.
  int weight(int state) const { return gain(outputs_each()) + state * (2 + states); }
  int paid(int state) const { return weight(state) + 1; }
  /// The discounted probability of being in another state at the end of the step.
  int reaching(int state, int to) const { return weight(state) + 2 + to; }
  int cells() const { return weight(states); }
};

/// Some consecutive steps of all the histories, for which the gradient of a network's loss is
/// wanted.
struct LearningWindow {
  static constexpr int steps = 32;

  SampleLayout layout;
  const float* weights = nullptr;
  const float* samples = nullptr;  ///< By step, cell and history. One more step follows the last.
  /// For each layer: the sums of a regression on 1 and its inputs, whose other columns are the
  /// loss's slopes in its units, negated. The window adds to them.
  std::array<double*, 3> sums{};
  std::vector<Line>* scratch = nullptr;

  static RegressionLayout sums_of(const Layer& layer) {
    return {1 + layer.inputs, 1 + layer.inputs + layer.units};
  }
};

}  // namespace lifehedge::kernels

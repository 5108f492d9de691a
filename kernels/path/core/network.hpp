#pragma once

#include "kernels/path/core/lane.hpp"
#include "kernels/records/network.hpp"

// The arithmetic of a `Network`, both where it is used and where it is learnt.

namespace lifehedge::kernels {

/// `asinh`: a logarithm for large amounts of either sign, and a straight line through 0.
template <class Lane>
LIFEHEDGE_INLINE Lane compress(Lane x) {
  const Lane size = min(abs(x), Lane(1e18));
  return copy_sign(log_of_positive(size + sqrt(size * size + Lane(1))), x);
}

template <class Lane>
LIFEHEDGE_INLINE Lane within_one(Lane x) {
  return min(max(x, Lane(-1)), Lane(1));
}

/// A smooth step from -1 to 1, which is level outside that range. It has the shape of `tanh(2 x)`,
/// and needs no division.
template <class Lane>
LIFEHEDGE_INLINE Lane activation(Lane x) {
  const Lane y = within_one(x);
  const Lane square = y * y;
  return y * (Lane(1.875) + square * (Lane(-1.25) + square * Lane(0.375)));
}

template <class Lane>
LIFEHEDGE_INLINE Lane activation_slope(Lane x) {
  const Lane y = within_one(x);
  const Lane rest = Lane(1) - y * y;
  return Lane(1.875) * rest * rest;
}

/// Works out each unit's weighted sum of the `input(n)`, and calls `take(unit, sum)` in order.
template <class Lane, class Real, class Input, class Take>
LIFEHEDGE_INLINE void run_layer(const Layer& layer, const Real* numbers, const Input& input,
                                const Take& take) {
  LIFEHEDGE_ROLLED
  for (int unit = 0; unit < layer.units; unit += Layer::block) {
    const Real* weights = numbers + layer.first + unit;
    Lane a(weights[0]);
    Lane b(weights[1]);
    Lane c(weights[2]);
    Lane d(weights[3]);
    LIFEHEDGE_PLAN_LOOP
    for (int n = 0; n < layer.inputs; ++n) {
      weights += layer.units;
      const Lane x = input(n);
      a = a + Lane(weights[0]) * x;
      b = b + Lane(weights[1]) * x;
      c = c + Lane(weights[2]) * x;
      d = d + Lane(weights[3]) * x;
    }
    take(unit, a);
    take(unit + 1, b);
    take(unit + 2, c);
    take(unit + 3, d);
  }
}

/// Runs the last layer on the `input(n)`, and writes each `output(n)`.
template <class Lane, class Real, class Input, class Amount, class Output>
LIFEHEDGE_INLINE void find_outputs(const Network& network, const Real* numbers, const Input& input,
                                   const Amount& amount, const Output& output) {
  int index = 0;
  int term = 0;
  Lane sum(0);
  run_layer<Lane>(network.last(), numbers, input, [&](int /*unit*/, const Lane& factor) {
    if (index == network.outputs) return;
    sum = sum + factor * amount(term);
    if (++term < network.amounts) return;
    output(index++) = sum;
    term = 0;
    sum = Lane(0);
  });
}

}  // namespace lifehedge::kernels

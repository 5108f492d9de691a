#pragma once

#include "kernels/portable.hpp"

namespace lifehedge::kernels {

/// The weights of one layer: a bias for each unit, and then a weight for each input and unit.
struct Layer {
  static constexpr int block = 4;  ///< Units are worked out this many at a time.

  int inputs = 0;
  int units = 0;  ///< A multiple of `block`.
  int first = 0;

  LIFEHEDGE_INLINE int end() const { return first + (1 + inputs) * units; }
};

/// A small neural network that gives one life's reserve, and the money that it has in each
/// exposure. Each of these outputs is a sum of the policy's amounts times units of the last layer,
/// so it is bounded by a multiple of the amounts.
struct Network {
  static constexpr int first_units = 20;
  static constexpr int second_units = 16;

  int inputs = 0;
  int compressed = 0;  ///< This many first inputs enter as `asinh` of a multiple of themselves.
  int amounts = 0;
  int outputs = 0;  ///< For each live state in turn: the reserve, and then each exposure.
  int numbers = 0;  ///< Those multiples, and then the layers.

  LIFEHEDGE_INLINE Layer first() const { return {inputs, first_units, numbers + compressed}; }
  LIFEHEDGE_INLINE Layer second() const { return {first_units, second_units, first().end()}; }
  LIFEHEDGE_INLINE Layer last() const {
    const int blocks = (outputs * amounts + Layer::block - 1) / Layer::block;
    return {second_units, blocks * Layer::block, second().end()};
  }
};

/// Adds one of a live state's outputs, times a share, to a feature.
struct Loading {
  int output = 0;
  int feature = 0;
  int share = -1;  ///< Among the shares of a `LearntReserve`; negative for the whole.
};

/// A product's network, and the cells in which its program describes a policy at the start of a
/// step. Those begin with the features of one life, apart from what the network adds to them.
struct LearntReserve {
  Network network;
  int features = 0;
  int shares = 0;
  Range loadings;

  LIFEHEDGE_INLINE int input(int n) const { return features + n; }
  LIFEHEDGE_INLINE int amount(int n) const { return input(network.inputs) + n; }
  LIFEHEDGE_INLINE int share(int n) const { return amount(network.amounts) + n; }
  LIFEHEDGE_INLINE int cells() const { return share(shares); }
};

}  // namespace lifehedge::kernels

#pragma once

#include <vector>

#include "host/plan/policies/policy_book.hpp"
#include "kernels/cpu/learning.hpp"

namespace lifehedge::host {

/// The stream of the paths that networks learn from, which no pass uses.
constexpr std::uint32_t learning_stream = 15;

/// Steps of a product's policies on real-world paths, in the cells of a `kernels::SampleLayout`.
/// Money is in units of each policy's size today.
struct ReserveSamples {
  kernels::SampleLayout layout;
  int steps = 0;             ///< In each history.
  std::vector<float> cells;  ///< By step, cell and history.
  double typical_cost = 0;   ///< The root mean square of a life's discounted payments.

  float* of(int step, int cell) {
    return &cells[(static_cast<std::size_t>(step) * layout.cells() + cell) *
                  kernels::SampleLayout::histories];
  }
};

/// Runs the product's policies for this many steps in each history, on a new path each time. A
/// policy is chosen in proportion to its size.
ReserveSamples sample_steps(const PolicyBook& book, const kernels::Plan& plan, int product,
                            int steps);

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/plan/policies/policy_pools.hpp"

namespace lifehedge::host {

/// Weighted samples of a large book's policies. Each block of paths is fitted or replayed on one of
/// them. A sample is two halves that are drawn apart, whose difference shows the noise of sampling.
struct BookSamples {
  int count = 0;  ///< 0 if the whole book is run.
  /// One for each half. It lists its half of each sample in turn.
  PolicyPools pools;
  std::vector<double> weights;  ///< For each policy of each pool.
};

/// What each policy has today, by the learnt reserve.
struct PolicyFigures {
  int each = 0;  ///< The size, the reserve, and the exposures.
  std::vector<float> figures;

  std::span<const float> of(int point) const {
    return std::span(figures).subspan(static_cast<std::size_t>(point) * each, each);
  }
};

/// Returns about how many policies each path of a hedge runs, or 0 if it runs them all.
int sample_size(const Study& study);

/// Draws policies in proportion to their figures, evenly over products, funds and terms. Each
/// half's weights are then adjusted until its figures add up to about half of the book's. A policy
/// has about `numbers_each` numbers, which bounds how many are drawn.
BookSamples draw_samples(const Study& study, const PolicyFigures& today, double numbers_each);

}  // namespace lifehedge::host

#pragma once

#include "kernels/path/core/lane.hpp"

namespace lifehedge::kernels {

/// The posterior mean and variance of a standardised variable, given counts of transitions.
template <class Lane>
struct Credible {
  Lane mean;
  Lane variance;
};

/// Updates a standardised variable by Bühlmann's credibility, the best estimate that is linear in
/// the counts. The variance of a `positive` variable is that of a gamma law, for which both moments
/// are exact under Poisson counts.
template <class Lane>
LIFEHEDGE_INLINE Credible<Lane> credible(Lane score, Lane expected, Lane observed, bool positive) {
  const Lane doubt = Lane(1) / (Lane(1) + expected);
  return {score * doubt, positive ? (Lane(1) + observed) * doubt * doubt : doubt};
}

}  // namespace lifehedge::kernels

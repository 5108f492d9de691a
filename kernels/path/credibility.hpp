#pragma once

#include "kernels/path/lane.hpp"

namespace lifehedge::kernels {

/// What counts have made of a variable that had a mean of 0 and a variance of 1 before them.
template <class Lane>
struct Credible {
  Lane mean;
  Lane variance;
};

/// The mean is Bühlmann's, the best that is linear in the counts. The variance of a `positive`
/// variable is that of a gamma law, for which both are exact under Poisson counts.
template <class Lane>
LIFEHEDGE_INLINE Credible<Lane> credible(Lane score, Lane expected, Lane observed, bool positive) {
  const Lane doubt = Lane(1) / (Lane(1) + expected);
  return {score * doubt, positive ? (Lane(1) + observed) * doubt * doubt : doubt};
}

}  // namespace lifehedge::kernels

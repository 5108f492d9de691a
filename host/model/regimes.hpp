#pragma once

#include <Eigen/Core>

#include "host/math/matrix_exponential.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {

inline Eigen::MatrixXd generator_of(const Regimes& regimes) {
  return Eigen::Map<const Eigen::MatrixXd>(regimes.generator.data(), regimes.count(),
                                           regimes.count())
      .transpose();
}

/// The probabilities of each regime after a time, with a row for each regime now.
inline Eigen::MatrixXd switching(const Regimes& regimes, double time) {
  return matrix_exponential(time * generator_of(regimes)).cwiseMax(0.0);
}

}  // namespace lifehedge::host

#pragma once

#include <Eigen/Core>

#include "host/input/study.hpp"
#include "host/matrix_exponential.hpp"

namespace lifehedge::host {

inline Eigen::MatrixXd generator_of(const Regimes& regimes) {
  return Eigen::Map<const Eigen::MatrixXd>(regimes.generator.data(), regimes.count(),
                                           regimes.count())
      .transpose();
}

/// The chances of each regime after a time, with a row for each regime now.
inline Eigen::MatrixXd switching(const Regimes& regimes, double time) {
  return matrix_exponential(time * generator_of(regimes)).cwiseMax(0.0);
}

}  // namespace lifehedge::host

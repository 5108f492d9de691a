#include "host/plan/basis/lognormal/forecasts.hpp"
#include "host/plan/market/assets.hpp"

#include <bit>
#include <cmath>

namespace lifehedge::host::lognormal {

Forecasts::Law Forecasts::of_step(int step) const {
  const Study& study = projection_.study;
  const int size = study.statistic_variable(0);
  Law law{Eigen::MatrixXd(size, size), Eigen::MatrixXd(size, size)};
  for (int v = 0; v < size; ++v) {
    for (int w = 0; w < size; ++w) {
      law.carry(v, w) = dynamics_.carry[step][v * study.variables() + w];
      law.covariance(v, w) = dynamics_.shocks[step][v * study.variables() + w];
    }
  }
  for (int a = 0; a < size_of(study.assets); ++a) {
    law.carry(a, a) = 1;
    law.covariance(a, a) = typical_variance(projection_, a, step);
  }
  return law;
}

const Forecasts::Law& Forecasts::between(int from, int to) {
  if (const auto found = laws_.find({from, to}); found != laws_.end()) return found->second;
  const int size = projection_.study.statistic_variable(0);
  if (to == from)
    return laws_[{from, to}] = {Eigen::MatrixXd::Identity(size, size),
                                Eigen::MatrixXd::Zero(size, size)};
  if (to == from + 1) return laws_[{from, to}] = of_step(from);
  // Cutting at the roundest date in between lets most spans share their two parts.
  const auto last = static_cast<unsigned>(to - 1);
  const auto middle =
      static_cast<int>(last & ~(std::bit_floor(last ^ static_cast<unsigned>(from)) - 1));
  const Law& first = between(from, middle);
  const Law& second = between(middle, to);
  const Eigen::MatrixXd carried = second.carry.lazyProduct(first.covariance);
  return laws_[{from, to}] = {second.carry.lazyProduct(first.carry),
                              carried.lazyProduct(second.carry.transpose()) + second.covariance};
}

}  // namespace lifehedge::host::lognormal

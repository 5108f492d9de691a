#pragma once

#include <span>
#include <vector>

#include "host/plan/plan.hpp"
#include "host/plan/policies/derivatives.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// One derivative of all the values of a book.
struct Sensitivity {
  enum class Kind { delta, gamma, vega, rho, key_rate, transition };

  Kind kind = Kind::delta;
  int index = 0;                    ///< The asset, the key rate or the transition.
  std::vector<Statistic> parts{};   ///< The book, each product and each segment.
  std::vector<Statistic> points{};  ///< Empty for a key rate.
  bool by_adjoint = false;
};

/// Returns where a model point counts among a sensitivity's parts.
std::vector<int> parts_of(const Study& study, const ModelPoint& point);

/// Reads the derivatives from the totals of a pass for sensitivities.
std::vector<Sensitivity> read_derivatives(const Study& study, const Plan& plan,
                                          const Derivatives& derivatives,
                                          std::span<const double> totals, double paths,
                                          kernels::Sampling sampling);

BookSensitivities summarize_sensitivities(const Study& study, std::vector<Sensitivity> found);

}  // namespace lifehedge::host

#pragma once

#include <Eigen/Core>
#include <vector>

#include "host/analytic/scope.hpp"

namespace lifehedge::host {

/// Bonds whose directions differ by less than this share of their squared length repeat each other.
constexpr double negligible_direction = 1e-13;

/// For each date of the grid, a row for each longevity bond: the derivative of its log price by
/// each of the scope's factors.
std::vector<Eigen::MatrixXd> bond_loadings(const Projection& projection, const Scope& scope);

struct HedgeToday {
  Eigen::VectorXd prices;  ///< Of each instrument.
  Eigen::MatrixXd money;   ///< A column for each instrument.
};

/// Returns the money in each instrument that leaves the least variance in the first instant, for
/// each row of `slopes`. Its columns are a value's derivatives by the scope's factors, then by the
/// log price of each of the study's assets.
HedgeToday hedge_today(const Projection& projection, const Scope& scope,
                       const Eigen::MatrixXd& slopes);

}  // namespace lifehedge::host

#pragma once

#include <span>
#include <vector>

#include "host/model/study.hpp"
#include "host/projection/breakpoints.hpp"

namespace lifehedge::host {

/// The central path has the assets at their forward prices, the factors at their means, and the
/// indices that follow from those. For a variable that is not random, it is the true path.
class CentralPath {
 public:
  /// Covers the grid and every bond's life.
  CentralPath(const Study& study, const std::vector<double>& grid);

  /// All the study's variables.
  std::vector<double> at(double time) const;
  KnownVariables known() const {
    return [this](double time) { return at(time); };
  }

  /// Times between which levels and indices' intensities are smooth. They include the grid.
  const std::vector<double>& knots() const { return knots_; }

 private:
  /// Factors, the indices' integrated intensities and the regimes' probabilities, with their rates
  /// of change.
  struct Interval {
    std::vector<double> start, start_rate, end, end_rate;
  };

  void place_knots(const std::vector<double>& grid);
  void rates(const std::vector<double>& state, std::vector<double>& rate, double time) const;

  const Study& study_;
  std::vector<double> knots_;
  std::vector<Interval> pieces_;
};

/// Evaluates part of a formula, and refuses a result that is not finite.
double finite_value(const Node& part, const Formula& formula, double time, const Life& life,
                    std::span<const double> variables);

/// An expression that is affine in some variables, at one time.
struct AffineParts {
  double constant = 0;
  std::vector<double> slopes;
};

/// `variables` supplies whatever else the formula reads.
AffineParts affine_parts(const Formula& formula, double time, const Life& life,
                         std::vector<double> variables, const std::vector<int>& affine_in);

}  // namespace lifehedge::host

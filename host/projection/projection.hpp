#pragma once

#include <vector>

#include "host/model/study.hpp"
#include "host/projection/central_path.hpp"
#include "host/projection/life_ends.hpp"

namespace lifehedge::host {

/// The two points of Gauss and Legendre's rule lie this share of a span from its middle.
constexpr double gauss_reach = 0.28867513459481288;

/// A study on a grid of dates, with its risk factors on their central path. Exact calculations and
/// the stages of a plan all start from one.
class Projection {
 public:
  Projection(const Study& source, std::vector<double> grid);

  const Study& study;
  const std::vector<double> dates;        ///< In years from today, which is the first.
  const std::vector<int> year_of_date;    ///< The whole years from today to each date.
  const std::vector<double> gauss_times;  ///< The two Gauss-Legendre points of each step.
  const CentralPath central_path;
  const LifeEnds life_ends{study};

  int steps() const { return size_of(dates) - 1; }
  /// The years in which some step begins.
  int years() const { return year_of_date[steps() - 1] + 1; }
  bool ends_year(int step) const { return year_of_date[step + 1] != year_of_date[step]; }
  /// Returns the start and the end of each step in turn.
  std::vector<double> step_ends() const;
  /// Returns all the variables' values on the central path, at a date of the grid.
  const std::vector<double>& central(int date) const { return central_[date]; }
  /// Returns an asset's risk premium over one step.
  double premium_in(int asset, int step) const {
    return study.premium(asset, dates[step + 1]) - study.premium(asset, dates[step]);
  }
  /// Returns an asset's `TermVolatility` over one step.
  double step_volatility(int asset, int step) const { return volatilities_[asset][step]; }

 private:
  std::vector<std::vector<double>> central_;
  std::vector<std::vector<double>> volatilities_;
};

}  // namespace lifehedge::host

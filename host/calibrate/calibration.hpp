#pragma once

#include <optional>
#include <string>
#include <vector>

#include <algorithm>
#include "host/input/history/death_rates.hpp"

namespace lifehedge::host {

/// A model fitted to history.
struct Calibration {
  struct Parameter {
    std::string name;
    double estimate = 0;
    std::optional<double> std_error;  ///< None if the data cannot tell.
  };

  struct Point {
    std::string date;
    double observed = 0;
    double fitted = 0;
  };

  struct Comparison {
    std::string name;
    std::vector<Point> points;

    /// The root mean square of fitted over observed, less 1.
    double relative_error() const;
  };

  /// Estimates for each age or each year.
  struct Curve {
    std::string name;
    std::string axis;  ///< "age" or "year".
    std::vector<int> at;
    std::vector<double> estimates{};
    std::vector<double> std_errors{};
  };
  /// The deaths at one age in one year.
  struct Cell {
    int year = 0;
    int age = 0;
    double deaths = 0;
    double exposure = 0;  ///< In years of life.
    double fitted = 0;    ///< Deaths.
    double residual = 0;  ///< The signed root of its part of the deviance.
  };
  /// A model of the deaths at each age in each year.
  struct Deaths {
    std::string model;
    std::vector<Curve> curves;
    std::vector<Cell> cells;
    double deviance = 0;
    double log_likelihood = 0;
    int free_parameters = 0;

    /// The deviance for each degree of freedom. It is near 1 if chance explains all the residuals.
    double dispersion() const {
      return deviance / std::max(static_cast<double>(cells.size()) - free_parameters, 1.0);
    }
  };

  std::vector<Parameter> parameters;
  std::vector<Comparison> series;
  std::string study;  ///< YAML that runs as it is.
  std::vector<std::string> warnings;
  std::optional<Deaths> deaths{};
};

struct PolynomialRequest {
  std::string index;
  IndexColumns columns;
  FileOptions index_options;
  FileOptions survivors_options;
  /// A file of survivors. Without one, the cohort `born` is taken from the population.
  std::string survivors;
  RatesSource population;
  int born = 0;
  Years years;
  double slope = 0.8;
  double horizon = 10;
  FrameFinder find_frame;
};

/// Section 5 of Biagini and Zhang.
Calibration calibrate_polynomial(const PolynomialRequest& request);

struct FactorsRequest {
  RatesSource population;
  RatesSource insured;
  /// The years that the insured's file covers, if it pools them.
  std::optional<Years> insured_years;
  std::string table;  ///< Empty for the flagship's.
  Years ages{60, 89};
  Years years;
  FrameFinder find_frame;
};

/// The flagship's square-root factors, as multiples of a table.
Calibration calibrate_factors(const FactorsRequest& request);

enum class MortalityModel { lee_carter, cbd };

/// Lee and Carter's model or that of Cairns, Blake and Dowd, with random walks for their yearly
/// indices.
Calibration calibrate_mortality(MortalityModel model, const FactorsRequest& request);

}  // namespace lifehedge::host

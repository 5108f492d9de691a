#pragma once

#include <optional>
#include <string>
#include <vector>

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

  struct Series {
    std::string name;
    std::vector<Point> points;

    /// The root mean square of fitted over observed, less 1.
    double relative_error() const;
  };

  std::vector<Parameter> parameters;
  std::vector<Series> series;
  std::string study;  ///< YAML that runs as it is.
  std::vector<std::string> warnings;
};

struct PolynomialRequest {
  std::string index;
  IndexColumns columns;
  /// A file of survivors. Without one, the cohort `born` is taken from the population.
  std::string survivors;
  RatesSource population;
  int born = 0;
  Years years;
  double slope = 0.8;
  double horizon = 10;
};

/// Section 5 of Biagini and Zhang.
Calibration calibrate_polynomial(const PolynomialRequest& request);

struct FactorsRequest {
  RatesSource population;
  RatesSource insured;
  /// The years that the insured's file covers, if it pools them.
  std::optional<Years> insured_years;
  std::string table = "0.00022 + 2.7e-6 * 1.124^age";
  Years ages{60, 89};
  Years years;
};

/// The flagship's square-root factors, as multiples of a table.
Calibration calibrate_factors(const FactorsRequest& request);

}  // namespace lifehedge::host

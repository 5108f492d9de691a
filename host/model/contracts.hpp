#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "host/expression/expression.hpp"

// The products and the portfolio of a study.

namespace lifehedge::host {

struct Payment {
  enum class Kind { at_maturity, at_time, continuous, instalments, on_transition };
  Kind kind = Kind::at_maturity;
  Formula amount;
  int state = 0;
  int transition = 0;
  double time = 0;
  int frequency = 0;
  bool in_advance = false;
  bool at_year_end = false;
  double start = 0;  ///< A policy duration, as is `end`.
  double end = std::numeric_limits<double>::infinity();
  Place place;
};

struct Product {
  std::string name;
  std::vector<Payment> payments;
};

struct ModelPoint {
  std::string id;
  int product = 0;
  int state = 0;
  double age = 0;
  double term = 0;
  bool whole_life = false;
  double duration = 0;
  double count = 0;
  std::vector<double> columns;  ///< 0 where its product does not read the column.
  std::vector<int> segments;    ///< One for each column of `group_by`.
  Place place;

  /// 2.5 lives are sampled as three, each of them five sixths of one.
  double whole_lives() const { return std::ceil(count * (1 - 1e-15)); }
  int whole_years() const { return static_cast<int>(term + date_tolerance); }
  Life life() const { return {age, duration, columns}; }
};

/// The model points that have one label in one column.
struct Segment {
  std::string column;
  std::string label;
};

}  // namespace lifehedge::host

#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "host/expression/expression.hpp"

// The products and the portfolio of a study.

namespace lifehedge::host {

struct Payment {
  enum class Kind { at_maturity, at_time, at_issue, continuous, instalments, on_transition };
  Kind kind = Kind::at_maturity;
  Formula amount;
  int state = 0;
  int transition = 0;
  double time = 0;
  bool in_advance = false;
  bool at_year_end = false;
  /// Each is fixed for a model point, and has no tree if the study leaves it out. `start` and `end`
  /// are policy durations.
  Formula frequency, start, end;
  Place place;

  /// Returns the instalments in a year, or 1 for a payment of another kind.
  double frequency_for(const Life& life) const { return fixed(frequency, life, 1); }
  double start_for(const Life& life) const { return fixed(start, life, 0); }
  double end_for(const Life& life) const {
    return fixed(end, life, std::numeric_limits<double>::infinity());
  }

 private:
  static double fixed(const Formula& formula, const Life& life, double otherwise) {
    return formula.tree ? evaluate(*formula.tree, 0, life, {}) : otherwise;
  }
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
  double duration = 0;  ///< Negative for a policy that has not yet been sold.
  double count = 0;
  std::vector<double> columns;  ///< 0 where its product does not read the column.
  std::vector<int> segments;    ///< One for each column of `group_by`.
  Place place;

  /// 2.5 lives are sampled as three, each of them five sixths of one.
  double whole_lives() const { return std::ceil(count * (1 - 1e-15)); }
  int whole_years() const { return static_cast<int>(term + date_tolerance); }
  double years_until_issue() const { return duration < -date_tolerance ? -duration : 0; }
  Life life() const { return {age, duration, columns}; }
};

/// The model points that have one label in one column.
struct Segment {
  std::string column;
  std::string label;
};

}  // namespace lifehedge::host

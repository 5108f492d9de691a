#pragma once

#include <span>
#include <string>
#include <vector>

namespace lifehedge::host {

/// Someone as they are today.
struct Life {
  double age = 0;
  double duration = 0;
  std::span<const double> columns;
};

/// 65.3 + 0.7 must be a birthday, whatever the rounding.
double snapped(double years);

/// A force of transition that is constant within each year of age, of duration and of the calendar.
struct AgeTable {
  /// Stands for the infinite force of a probability of 1.
  static constexpr double certain = 1e12;

  /// The forces of the first policy years; NaN where the ultimate one holds.
  struct Select {
    int age = 0;
    std::vector<double> forces;
  };

  /// What multiplies the probabilities, by age and by calendar year. Both ends of each carry on.
  struct Improvement {
    int first_age = 0;
    double today = 0;  ///< In years from the start of the first.
    std::vector<std::vector<double>> factors;
  };

  std::string name;
  int first_age = 0;
  std::vector<double>
      forces;  ///< Ultimate. Empty in a table by duration alone, whose last year carries on.
  std::vector<Select> select;  ///< By ascending age. Between two, the nearer holds.
  bool by_issue_age = true;    ///< Or else by attained age.
  bool ends_life = true;       ///< Or else its last age carries on.
  Improvement improvement;

  int last_age() const { return first_age + static_cast<int>(forces.size()) - 1; }
  double force(const Life& life, double time) const;

  /// Why it does not cover this life from today on, or nothing.
  std::string fault(const Life& life) const;

  /// Adds the times before the horizon at which its force can change.
  void add_changes(const Life& life, double horizon, std::vector<double>& times) const;
};

}  // namespace lifehedge::host

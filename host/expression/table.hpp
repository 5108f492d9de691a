#pragma once

#include <span>
#include <string>
#include <vector>

namespace lifehedge::host {

/// A policyholder as of today.
struct Life {
  double age = 0;
  double duration = 0;
  std::span<const double> columns;
};

/// Rounds a time that is almost a whole number of years, so that 65.3 + 0.7 is a birthday.
double snapped(double years);

/// A force of transition that is constant within each year of age, of duration and of the calendar.
struct AgeTable {
  /// Stands for the infinite force of a probability of 1.
  static constexpr double certain = 1e12;

  /// The select forces of the first policy years; NaN where the ultimate force holds.
  struct Select {
    int age = 0;
    std::vector<double> forces;
  };

  /// Improvement factors for the probabilities, by age and calendar year. Beyond the table, the
  /// nearest age or year is used.
  struct Improvement {
    int first_age = 0;
    double today = 0;  ///< In years from the start of the first calendar year.
    std::vector<std::vector<double>> factors;
  };

  std::string name;
  int first_age = 0;
  std::vector<double>
      /// The ultimate forces. Empty in a table by duration alone, whose last year is then used for
      /// all later ones.
      forces;
  std::vector<Select> select;  ///< By ascending age. Between two ages, the nearer one is used.
  bool by_issue_age = true;    ///< If false, select rows are by attained age.
  bool ends_life = true;       ///< If false, its last age is used for all later ones.
  Improvement improvement;

  int last_age() const { return first_age + static_cast<int>(forces.size()) - 1; }
  double force(const Life& life, double time) const;

  /// Returns why the table does not cover this life from today on, or an empty string.
  std::string fault(const Life& life) const;

  /// Adds the times before the horizon at which its force can change.
  void add_changes(const Life& life, double horizon, std::vector<double>& times) const;
};

}  // namespace lifehedge::host

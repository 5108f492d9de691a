#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace lifehedge::host {

struct Node;

/// A policyholder as of today.
struct Life {
  double age = 0;
  double duration = 0;  ///< Negative for a policy that has not yet begun.
  std::span<const double> columns;
  std::span<const double>
      own{};  ///< The values of its accounts and variables, where they are known.
};

/// Rounds a time that is almost a whole number of years, so that 65.3 + 0.7 is a birthday.
double snapped(double years);

/// A force of transition from yearly probabilities, which may change with each year of age, of
/// duration and of the calendar.
struct AgeTable {
  /// Stands for the infinite force of a probability of 1.
  static constexpr double certain = 1e12;

  /// The forces at consecutive ages.
  struct Ultimate {
    int first_age = 0;
    std::vector<double> forces;

    int last_age() const { return first_age + static_cast<int>(forces.size()) - 1; }
  };

  /// The select forces of the first policy years; NaN where the ultimate force holds.
  struct Select {
    int age = 0;
    std::vector<double> forces;
  };

  /// Improvement factors for the probabilities, by age and calendar year. Beyond the table, the
  /// nearest age or year is used.
  struct Improvement {
    int first_age = 0;
    int first_year = 0;
    std::vector<std::vector<double>> factors;
  };

  std::string name;
  /// One, or one for each year from `first_year` on. There is none in a table by duration alone,
  /// whose last year is then used for all later ones.
  std::vector<Ultimate> ultimate;
  int first_year = 0;
  bool by_year_of_birth = false;  ///< If false, the years are the calendar's.
  std::vector<Select> select;     ///< By ascending age. Between two ages, the nearer one is used.
  bool by_issue_age = true;       ///< If false, select rows are by attained age.
  bool ends_life = true;          ///< If false, its last age is used for all later ones.
  bool is_cut_short = false;      ///< The file does not say that no one outlives its last age.
  bool is_listed = false;         ///< The study lists its figures, which are used as they stand.
  Improvement improvement;
  double today = 0;  ///< A calendar time, if anything depends on the year.

  /// Expressions of a model point, which may be null: the age today at which the table is read, and
  /// a multiple of its probabilities.
  std::shared_ptr<const Node> age, multiple;
  double age_shift = 0;  ///< A half for ages nearest birthday, and 1 for ages next birthday.
  bool may_be_by_nearest_age = false;  ///< The file says that it is, and the study does not.
  /// Spreads each year's transitions evenly over it. Otherwise the force is constant within it.
  bool is_uniform = false;

  double force(const Life& life, double time) const;

  /// Returns the life with the age by which its rows are found.
  Life as_read(const Life& life) const;
  /// Returns the time at which this life's last year in the table is over.
  double years_covered(const Life& life) const;
  /// Returns the first time at which its force is `certain`, if there is one.
  std::optional<double> time_of_certainty(const Life& life) const;

  /// Returns why the table does not cover this life from today on, or an empty string.
  std::string fault(const Life& life) const;

  /// Adds the times before the horizon at which its force jumps, and enough others that it is
  /// nearly constant between them.
  void add_changes(const Life& life, double horizon, std::vector<double>& times) const;
};

}  // namespace lifehedge::host

#pragma once

#include <vector>

#include "host/projection/book.hpp"
#include "host/projection/book_values.hpp"
#include "host/projection/chain.hpp"

namespace lifehedge::host {

using StateVector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, limits::states, 1>;

/// Projects a cohort's state probabilities from step to step, with the risk factors on their
/// central path.
class StateProjection {
 public:
  StateProjection(int states, int state_today);

  /// The probability of each state at the start of the present step.
  const StateVector& occupancy() const { return occupancy_; }

  /// Counts the present step's discounted payments to the whole cohort, by the state at its start.
  void add_payments(const StateVector& by_state) {
    year_.paid += year_.moves.lazyProduct(by_state);
  }

  void end_step(const StateMatrix& probabilities, bool ends_year);

  /// The probabilities at each whole year that has been reached, from today on.
  ByYear occupancies() const;

  /// At those years, the later payments to the lives then in each state: Thiele's recursion.
  ByYear reserves() const;

 private:
  struct Year {
    StateVector occupancy;  ///< At its start.
    StateMatrix moves;
    StateVector paid;
  };

  void start_year();

  StateVector occupancy_;
  Year year_;
  std::vector<Year> earlier_;
};

/// Adds the rows of `part` to those of `sum`, which grows to hold them.
void add_by_year(ByYear& sum, const ByYear& part);

/// The lives of a cohort's model points in each state, while their terms last.
ByYear lives_of(const Study& study, const Book& book, const Book::Cohort& cohort,
                ByYear occupancies);

}  // namespace lifehedge::host

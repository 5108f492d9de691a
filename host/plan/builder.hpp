#pragma once

#include <map>
#include <span>
#include <vector>

#include "host/expression/compile.hpp"
#include "host/input/study.hpp"
#include "host/plan/centre.hpp"
#include "host/plan/plan.hpp"

namespace lifehedge::host {

template <class T>
int size_of(const std::vector<T>& values) {
  return static_cast<int>(values.size());
}

/// Appends records to one of the plan's arrays, and returns where they are.
template <class T>
kernels::Range append(std::vector<T>& array, const std::vector<T>& records) {
  const kernels::Range range{size_of(array), size_of(records)};
  array.insert(array.end(), records.begin(), records.end());
  return range;
}

/// The times at which a program's inputs are read: two for each step from `first_step` on.
struct InputTimes {
  int first_step = 0;
  std::span<const double> times;
  bool within_steps = false;  ///< So before any anniversary at the end of one.
};

/// A plan under construction, with what all its parts share.
class Builder {
 public:
  Builder(const Study& source, Plan& target, const Study* other = nullptr);

  const Study& study;
  const Study& believed;  ///< That which chooses the regressors: the same, except for model risk.
  Plan& plan;
  kernels::Plan& flat;
  const std::vector<double>& grid;
  const Centre centre;
  const std::vector<double> anniversaries;
  /// The state row of each simulated variable; for an asset, that of its price.
  std::vector<int> variable_rows;
  std::map<Powers, int> monomial_rows;

  int steps() const { return size_of(grid) - 1; }
  bool ends_year(int step) const { return flat.year_of_date[step + 1] != flat.year_of_date[step]; }

  /// The two ends of every step, as times for a program's inputs.
  std::vector<double> step_ends() const;

  /// The central path at a date of the grid.
  const std::vector<double>& central(int date) const { return central_[date]; }

  /// Returns the position of the first.
  int add_numbers(std::span<const double> numbers);
  int add_number(double number) { return add_numbers({&number, 1}); }

  /// Pads the numbers to a multiple of four, as a GPU loads a table's cell as one aligned word.
  /// Returns the position of the next.
  int align_numbers();

  /// Rows are handed out in turn: fixed ones, then the state's, then, once that is closed, more
  /// fixed ones.
  int add_rows(int count);
  int add_state_row();
  void close_state();

  int tally_for(const Formula& formula, Tally::Kind kind);

  /// A call of the program for `part` of a formula, with its inputs tabulated for this life. Calls
  /// with the same `sharing` key share the tables of inputs that read the same column values.
  kernels::Call add_call(const Expression& part, const Formula& formula, const Life& life,
                         InputTimes when, int sharing);
  int registers() const { return registers_; }

  void warn(const Place& place, std::string_view message);

 private:
  struct Program {
    int index = 0;
    std::vector<Expression> inputs;
  };

  const Program& program_for(const Expression& part, const Formula& formula);
  kernels::Series tabulate(const Expression& input, const Formula& formula, const Life& life,
                           InputTimes when, int sharing);

  std::vector<std::vector<double>> central_;
  std::map<std::pair<const Formula*, Expression>, Program> programs_;
  std::map<std::tuple<const Formula*, const Node*, int, std::vector<double>>, kernels::Series>
      shared_inputs_;
  int registers_ = 0;
};

}  // namespace lifehedge::host

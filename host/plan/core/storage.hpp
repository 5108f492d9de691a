#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "host/projection/projection.hpp"
#include "kernels/plan.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {

/// Refuses a plan for a study that the other kernel, or a valuation, may still be able to run.
class PlanRefused : public InputError {
 public:
  using InputError::InputError;
};

/// A counter of faults on the paths: what it counts, and the formula to name in the message.
struct FaultCounter {
  enum class Kind { not_finite, floored, floored_in_policies, coarse_step };
  Kind kind = Kind::not_finite;
  const Formula* formula = nullptr;
};

/// The times at which a program's inputs are read: two for each step from `first_step` on.
struct InputTimes {
  int first_step = 0;
  std::span<const double> times;
  bool within_steps = false;  ///< The times come before any anniversary at the end of their step.
};

/// Hands out what the parts of a plan share: numbers, rows of the workspace, and programs. It
/// holds none of the parts' records, so a stage can add to it but cannot change another's work.
class Storage {
 public:
  explicit Storage(const Projection& projection);

  /// Refuses the plan if so many more numbers would pass its limit.
  void require_room(std::size_t numbers) const;
  /// Returns the position of the first number.
  int add_numbers(std::span<const double> numbers);
  int add_number(double number) { return add_numbers({&number, 1}); }
  /// Pads the numbers to a multiple of four, because a GPU loads a table's cell as one aligned
  /// word. Returns the position of the next number.
  int align_numbers();
  /// Corrects a number that the caller has added, such as a sum that has grown since.
  void set_number(int position, double number) { core_.numbers[position] = number; }
  const std::vector<double>& numbers() const { return core_.numbers; }
  kernels::Range add_terms(const std::vector<kernels::RowRef>& terms) {
    return append(core_.terms, terms);
  }

  /// Returns the first of the rows. State rows must be consecutive, so none is added between the
  /// first of them and `close_state`.
  int add_rows(int count);
  int add_state_row();
  /// Adds the second copy of the state rows.
  void close_state() { add_rows(core_.rows.state_count); }
  /// Makes the workspace reach this row, for users that take turns in the same rows.
  void extend_rows(int end) { core_.rows.count = std::max(core_.rows.count, end); }
  /// The rows that every plan has, and the workspace's size so far.
  const kernels::Rows& rows() const { return core_.rows; }

  /// Gives a variable of the study its state rows.
  void add_variable(int variable);
  /// Returns a variable's first state row, or -1 if it is not simulated. An asset's holds its
  /// price.
  int row_of(int variable) const { return variable_rows_[variable]; }
  /// Returns how many state rows it has. Only a peak has several.
  int rows_of(int variable) const;
  const std::vector<int>& variable_rows() const { return variable_rows_; }
  const std::vector<double>& anniversaries() const { return anniversaries_; }

  /// Compiles `part` of a formula, and tabulates its inputs for this life. Calls with the same
  /// `sharing` key share the tables of inputs that read the same column values.
  kernels::Call add_call(const Expression& part, const Formula& formula, const Life& life,
                         InputTimes when, int sharing);
  /// Adds a program whose inputs are each one number, or one for each date.
  kernels::Call add_program(const std::vector<kernels::Instruction>& instructions, int registers,
                            const std::vector<std::vector<double>>& inputs);
  int registers() const { return registers_; }
  int fault_counter_for(const Formula& formula, FaultCounter::Kind kind);
  const std::vector<FaultCounter>& fault_counters() const { return fault_counters_; }

  /// A plan that has all of this, and whose parts are empty.
  const kernels::Plan& core() const { return core_; }
  kernels::Plan release() { return std::move(core_); }

 private:
  struct Program {
    int index = 0;
    std::vector<Expression> inputs;
  };

  const Program& program_for(const Expression& part, const Formula& formula);
  kernels::KnownInput tabulate(const Expression& input, const Formula& formula, const Life& life,
                               InputTimes when, int sharing);

  const Projection& projection_;
  std::vector<double> anniversaries_;
  std::vector<int> variable_rows_;
  kernels::Plan core_;
  std::vector<FaultCounter> fault_counters_;
  std::map<std::pair<const Formula*, Expression>, Program> programs_;
  std::map<std::tuple<const Formula*, const Node*, int, std::vector<double>>, kernels::KnownInput>
      shared_inputs_;
  int registers_ = 0;
};

/// Returns the inputs that a call's program reads, by their numbers in it.
std::vector<kernels::KnownInput> inputs_of(const kernels::Plan& plan, const kernels::Call& call);

}  // namespace lifehedge::host

#pragma once

#include <array>
#include <deque>
#include <map>
#include <vector>

#include "host/program/builder.hpp"

namespace lifehedge::host::lognormal {

/// A number for each date of the grid, or one for all of them.
using ByDate = std::vector<double>;

/// What a program reads of the state: an asset's growth, or one of another variable's rows.
struct StateOperand {
  int variable = 0;
  int offset = 0;

  bool operator==(const StateOperand&) const = default;
};

/// A program for the kernels. Its state operands are positions in `states`, and not yet rows.
struct WrittenProgram {
  std::vector<kernels::Instruction> instructions;
  std::vector<ByDate> inputs;
  std::vector<StateOperand> states;
  int registers = 0;
};

class ProgramWriter;

/// A function of the date and of a path's state. Arithmetic on it writes a program.
class Quantity {
 public:
  Quantity() = default;
  Quantity(ProgramWriter& writer, int id) : writer_(&writer), id_(id) {}

  ProgramWriter& writer() const { return *writer_; }
  int id() const { return id_; }
  bool operator==(const Quantity& other) const { return id_ == other.id_; }

  /// Whether it depends on the date alone.
  bool is_known() const;
  bool is_zero() const;
  /// Returns its value on the central path.
  double typical(int date) const;

 private:
  ProgramWriter* writer_ = nullptr;
  int id_ = -1;
};

/// Writes a proxy reserve's program, which is run at every date. Whatever depends on the date alone
/// is worked out here, and known factors are gathered. A `ProgramBuilder` does the rest.
class ProgramWriter {
 public:
  explicit ProgramWriter(int dates) : dates_(dates) {}

  int dates() const { return dates_; }

  /// Values that are not finite become 0.
  Quantity known(ByDate values);
  Quantity number(double value) { return known({value}); }
  template <class Function>
  Quantity tabulate(const Function& of_date) {
    ByDate values(dates_);
    for (int date = 0; date < dates_; ++date) values[date] = of_date(date);
    return known(std::move(values));
  }
  Quantity state(StateOperand operand, Quantity central, bool is_positive);
  Quantity apply(Op op, Quantity a, Quantity b = {});

  /// Returns the same quantity, but `gradient` treats it as a constant.
  Quantity frozen(Quantity a);
  /// Returns its values on the central path.
  Quantity typical(Quantity a) { return known(*items_[a.id()].typical); }
  /// Returns `max(a, 0)`, with no instruction if the sign is known at each date.
  Quantity positive_part(Quantity a);
  /// Returns the derivatives by the variables that it reads, by reverse accumulation.
  std::map<int, Quantity> gradient(Quantity a);

  WrittenProgram finish(const std::vector<Quantity>& results) const;

 private:
  friend class Quantity;
  class Gradient;

  /// What is known of one of the builder's terms.
  struct Item {
    enum class Kind { known, state, operation };
    Kind kind = Kind::known;
    const ByDate* typical = nullptr;
    bool is_positive = false;
    bool has_gradient = false;
    int variable = -1;  ///< For a state.
  };
  /// A known scale, and the rest, which is -1 for 1.
  struct Scaled {
    Quantity scale;
    int rest = -1;
  };

  Quantity at(int id) { return {*this, id}; }
  Quantity operation(Op op, Quantity a, Quantity b);
  Scaled split(Quantity a);
  Quantity join(Quantity scale, int rest);
  Quantity sum(Quantity a, Quantity b);
  Quantity product(Quantity a, Quantity b);
  Quantity quotient(Quantity a, Quantity b);

  int dates_;
  ProgramBuilder builder_{1};
  std::vector<Item> items_;  ///< By the index of the term, which is also a quantity's id.
  std::vector<StateOperand> states_;
  std::deque<ByDate> typical_values_;
  std::map<ByDate, int> known_;
  std::map<std::array<int, 3>, int> folded_;  ///< Operations on known quantities.
};

inline Quantity operator+(Quantity a, Quantity b) {
  return a.writer().apply(Op::add, a, b);
}
inline Quantity operator-(Quantity a, Quantity b) {
  return a.writer().apply(Op::subtract, a, b);
}
inline Quantity operator*(Quantity a, Quantity b) {
  return a.writer().apply(Op::multiply, a, b);
}
inline Quantity operator/(Quantity a, Quantity b) {
  return a.writer().apply(Op::divide, a, b);
}
inline Quantity operator+(Quantity a, double b) {
  return a + a.writer().number(b);
}
inline Quantity operator*(double a, Quantity b) {
  return b.writer().number(a) * b;
}
inline Quantity operator-(double a, Quantity b) {
  return b.writer().number(a) - b;
}
inline Quantity operator/(double a, Quantity b) {
  return b.writer().number(a) / b;
}
inline Quantity operator-(Quantity a) {
  return -1.0 * a;
}
inline Quantity exp_of(Quantity a) {
  return a.writer().apply(Op::exp, a);
}
inline Quantity root_of(Quantity a) {
  return a.writer().apply(Op::sqrt, a);
}
inline Quantity at_least(Quantity a, double least) {
  return a.writer().apply(Op::maximum, a, a.writer().number(least));
}
inline Quantity within(Quantity a, double bound) {
  return a.writer().apply(Op::minimum, at_least(a, -bound), a.writer().number(bound));
}
/// Stays finite at zero and below.
inline Quantity log_of(Quantity a) {
  return a.writer().apply(Op::log, at_least(a, 1e-30));
}
inline Quantity normal_below(Quantity a) {
  return a.writer().apply(Op::normal_tail, -a);
}
Quantity normal_density(Quantity a);

}  // namespace lifehedge::host::lognormal

#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "host/plan/core/storage.hpp"
#include "host/plan/policies/bridge_weights.hpp"
#include "host/program/builder.hpp"
#include "host/projection/policy_dates.hpp"

// The host works out all that is known today, and a program reads it as numbers: once for each
// policy if it is fixed, once for the book if it is the same for all policies, and otherwise once
// for each run of a block.

namespace lifehedge::host {

/// The blocks that every product's program has. Those of its own rules follow.
struct Blocks {
  static constexpr int open = 0;
  static constexpr int whole_step = kernels::PolicyBlock::whole_step;
  static constexpr int observe = 2;  ///< In a hedge, before the first part of a step.
  static constexpr int part_of_step = 3;
  static constexpr int close_year = 4;
  static constexpr int close = 5;
  static constexpr int issue = 6;
  static constexpr int anniversary = 7;

  int ends = 0;  ///< The rules of `LifeEnds`.
  int events = 0;
  int payments = 0;

  static int end(int rule) { return anniversary + 1 + rule; }
  int event(int index) const { return end(ends) + index; }
  int payment(int index) const { return event(events) + index; }
  int count() const { return payment(payments); }
};

/// What is known today of an intensity or of a payment through time, for one life.
struct KnownFlow {
  std::vector<double> breakpoints;  ///< Ascending.
  std::vector<double> cuts;         ///< Where its random factor jumps.
  /// For an intensity that is not the same for all: its known factor's integral over each step, or
  /// NaN where that is left to `Piece::mean`.
  std::vector<double> hazards;
};

/// The time that one run of a block covers, for one policy. For a dated rule it is one moment.
struct Piece {
  const Projection& projection;
  const ModelPoint& point;
  Life life;  ///< With its accounts and variables as they are after today's events.
  std::span<const double> breakpoints;  ///< Ascending. Intensities and amounts may jump at them.
  std::vector<const Formula*>& floored;
  double from = 0;
  double to = 0;
  int step = 0;
  const EndOfLife* end = nullptr;  ///< The last one that has come, or is coming now.

  BridgeSpan bridge{};                        ///< For a part of a step: the span in which it ends.
  std::span<const KnownFlow* const> flows{};  ///< Null for one that does not change with time.
  /// In a hedge: the dates of each of `PolicyFeatures::schedules`.
  std::span<const std::vector<double>> schedules{};
  double weight = 1;  ///< In a sample of the book: the number of policies that it stands for.

  /// Returns how much of the step has passed by this time.
  double share_at(double time) const {
    return (time - projection.dates[step]) / (projection.dates[step + 1] - projection.dates[step]);
  }
  double length() const { return to - from; }
  double middle() const { return (from + to) / 2; }
  double at(const Node& node, double time) const {
    return known_value(node, time, life, projection.central_path);
  }

  /// Returns the mean of a function of time over the piece. If it is `level`, it is constant
  /// between the breakpoints.
  template <class Function>
  double mean(const Function& function, bool level) const {
    double sum = 0;
    auto next = std::ranges::upper_bound(breakpoints, from + date_tolerance);
    for (double start = from; start < to; ++next) {
      const double stop = next != breakpoints.end() && *next < to - date_tolerance ? *next : to;
      const double centre = (start + stop) / 2;
      const double reach = gauss_reach * (stop - start);
      if (stop > start)
        sum += (stop - start) * (level ? function(centre)
                                       : (function(centre - reach) + function(centre + reach)) / 2);
      if (stop == to) break;
      start = stop;
    }
    return sum / length();
  }

  /// Finds an expression's `mean` over each of the first whole steps. It leaves NaN for a step that
  /// holds a breakpoint, or in which the expression is not between `least` and `most`.
  void means_by_step(const Node& node, bool level, double least, double most,
                     std::span<double> means) const;
};

struct PolicyInput {
  std::function<double(const Piece&)> value;
  bool is_shared = false;  ///< It reads nothing of the policy.
  /// The integrated intensity that each unit of it can give rise to, or 0.
  double hazard = 0;
  /// If it is set, it finds the values for all of a policy's whole steps at once, which is much
  /// quicker. It leaves NaN where `value` must be asked.
  std::function<void(const Piece&, std::span<double>)> by_step{};
};

/// Cache key: the source object and the quantity.
using InputKey = std::pair<const void*, int>;

/// The inputs that are the same for all policies, tabulated by step.
class SharedInputs {
 public:
  struct Table {
    int numbers = -1;  ///< Negative if it is a constant.
    std::vector<double> values;
  };

  SharedInputs(const Projection& projection, Storage& storage);

  const Table& table_of(InputKey key, const PolicyInput& input);

  std::vector<const Formula*> floored;

 private:
  const Projection& projection_;
  Storage& storage_;
  std::vector<double> breakpoints_;
  std::map<InputKey, Table> tables_;
};

/// The inputs of one product's blocks. All its programs read the same numbers.
struct ProductInputs {
  std::vector<std::vector<PolicyInput>> by_block;
  std::vector<std::map<InputKey, int>> positions;
  std::vector<double> shared_hazards;  ///< By step: the sum of those that are shared inputs.
  std::map<InputKey, bool> counted;
};

/// Gives a program the inputs that it asks for.
class InputReader {
 public:
  InputReader(ProgramBuilder& builder, ProductInputs& inputs, SharedInputs& shared)
      : builder_(builder), inputs_(inputs), shared_(shared) {}

  /// Reads an input of the piece that the block covers.
  Term of_piece(InputKey key, const PolicyInput& input);
  /// Reads an input that is the same throughout the policy.
  Term fixed(InputKey key, const std::function<double(const Piece&)>& value);
  /// Reads an expression of a policy's columns, or of its age and duration today.
  Term fixed(const Expression& expression);
  /// Loads all the fixed inputs. It comes last in the block that opens a policy.
  void load_fixed();

 private:
  int position_of(int block, InputKey key, const PolicyInput& input);

  ProgramBuilder& builder_;
  ProductInputs& inputs_;
  SharedInputs& shared_;
  std::map<int, CarriedRegister> fixed_;  ///< By position.
};

/// Whether an expression reads nothing of the policy.
inline bool is_shared(const Node& node) {
  return !node.uses.age && !node.uses.duration && !node.uses.columns;
}

}  // namespace lifehedge::host

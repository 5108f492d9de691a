#pragma once

#include "kernels/records/core.hpp"

// The records of a book that is run policy by policy. A product is a program of straight-line
// blocks: a step of the grid, a part of a step, an event, a dated payment. A policy is a list of
// stages, each of which runs one block for some consecutive steps.
//
// A program that finds derivatives has a second, reverse block for each of its blocks. A policy's
// stages are then followed by their mirror image, whose steps are negated, and whose blocks go back
// through the policy's numbers. Its words are then no random ones, but what the forward blocks have
// stored for the reverse ones.

namespace lifehedge::kernels {

/// One instruction of a product's program. `target`, and the operands of `compute`, are registers.
struct PolicyInstruction {
  enum class Kind : int {
    compute,      ///< `op` of a, b and c.
    own_number,   ///< The policy's number a, counted from the first that this run of the block has.
    step_number,  ///< The plan's number `a + c step`.
    word,         ///< The policy's random word a, counted as its numbers are.
    read,         ///< The bin `a + c step`.
    add,          ///< Adds register b to the bin `a + c step`, and has no target.

    store,  ///< Writes register b to the bin of word a, and has no target.
  };
  Kind kind = Kind::compute;
  Op op = Op::copy;
  int target = 0;
  int a = 0;
  int b = 0;
  int c = 0;

  LIFEHEDGE_INLINE bool has_target() const { return kind != Kind::add && kind != Kind::store; }
};

struct PolicyBlock {
  Range instructions;
  int numbers = 0;  ///< How many of the policy's numbers each run uses up.
  int words = 0;    ///< The same for its random words.
};

/// A product's program for one pass. Its first registers hold its constants.
struct PolicyProgram {
  Range blocks;
  Range constants;  ///< In the plan's numbers.
  int kept = 0;     ///< The registers after the constants that last from one block to the next.
};

struct PolicyStage {
  int block = 0;
  Range steps;  ///< For the block that closes a year, that year.
};

struct Policy {
  Range stages;
  int numbers = 0;
  int replay = 0;      ///< The program of its replay.
  int words = 0;       ///< All that a replay of it uses.
  int first_word = 0;  ///< Where its words begin among those of each step.
};

/// Consecutive policies that run on one lane before the next lane is begun.
struct PolicyGroup {
  static constexpr int most_policies = 256;

  Range policies;
};

/// Policies of one product. A hedge has one regression for each pool and step.
struct PolicyPool {
  Range groups;
  int product = 0;
  int steps = 0;
  int years = 0;
  int value = 0;       ///< The program of its valuation.
  int fit = 0;         ///< The program of its fit.
  int least_size = 0;  ///< A number that is added to its size, so that none is zero.
  int adjoint = 0;     ///< The program that also finds derivatives.
};

/// The sums that programs add to. They are bins while a lane runs, and rows afterwards.
struct PolicySums {
  // For each year.
  static constexpr int cash_flow = 0;
  static constexpr int present_value = 1;
  static constexpr int first_lives = 2;
  // For each step, in a hedge. Sizes, lives and features are those at its start.
  static constexpr int expected = 0;      ///< Discounted payments, with the expected lives.
  static constexpr int paid = 1;          ///< Discounted payments to the sampled lives.
  static constexpr int size = 2;          ///< The expected lives, each weighted by its amounts.
  static constexpr int sampled_size = 3;  ///< The same for the sampled lives.
  static constexpr int first_sampled_lives = 4;

  // For each year, with the derivatives in the log discount factors of its dates: their sum, that
  // of each times its date, and that of each times the years by which it is after the year's end.
  static constexpr int by_discount = 0;
  static constexpr int by_date = 1;
  static constexpr int by_delay = 2;
  static constexpr int discount_sums = 3;

  Range tallies;  ///< In the plan's tallies. Each has a sum, which is positive if it should count.
  int years = 0;
  int states = 0;
  int live_states = 0;
  int features = 0;        ///< The most that any pool has.
  int derivatives = 0;     ///< Those that each policy has.
  int discount_years = 0;  ///< The years that have derivatives in the discount factors.

  static constexpr int value = 0;  ///< Of the policy that is running.
  LIFEHEDGE_INLINE static int tally(int n) { return 1 + n; }
  /// Of the policy that is running.
  LIFEHEDGE_INLINE int derivative(int n) const { return tally(tallies.count) + n; }
  LIFEHEDGE_INLINE int year_width() const { return first_lives + states; }
  LIFEHEDGE_INLINE int of_year(int year) const {
    return derivative(derivatives) + year * year_width();
  }
  LIFEHEDGE_INLINE int of_discounts(int year) const {
    return of_year(years) + discount_sums * year;
  }
  LIFEHEDGE_INLINE int first_feature() const { return first_sampled_lives + live_states; }
  LIFEHEDGE_INLINE int step_width() const { return features > 0 ? first_feature() + features : 0; }
  LIFEHEDGE_INLINE int of_step(int step) const {
    return of_discounts(discount_years) + step * step_width();
  }
};

/// A column of paths from the user's own generator.
struct SuppliedColumn {
  RowRef row;       ///< A state variable, with a value at each date, or a return over each step.
  int numbers = 0;  ///< By date or step, and then by path.
};

/// The derivative of an asset's return over a step in its volatility.
struct ReturnVega {
  LinearForm of_log_return;
  int return_row = 0;
  int row = 0;
};

/// Where the policy kernel works. The bins begin with the sums, and then have the market's table.
struct PolicyRows {
  int timing = 0;    ///< When in this step the market moves, from -1 at its start to 1 at its end.
  int branched = 0;  ///< 1 from the step on at which a `Branch` begins, and otherwise 0.
  int market = 0;    ///< The market's table, by date and column.
  int sums = 0;
  int words = 0;   ///< The random words of a group's policies.
  int values = 0;  ///< One for each policy of a group, and as many again for each derivative.
  int pool_value = 0;
  int scratch = 0;  ///< `scratch_rows` of them.

  int market_bins = 0;
  int word_bins = 0;
  int register_bins = 0;

  static constexpr int scratch_rows = 5;

  LIFEHEDGE_INLINE int derivatives(int n) const {
    return values + (1 + n) * PolicyGroup::most_policies;
  }
};

template <template <class> class Array>
struct PolicyPart {
  PolicyRows rows;
  PolicySums sums;
  int supplied_paths = 0;
  Array<SuppliedColumn> supplied;
  /// The columns of the market's table. A state variable's is its value at that date, and any other
  /// row's belongs to the step that begins then.
  Array<RowRef> columns;
  Array<int> returns;  ///< For each instrument: the column of its return, or -1.
  Array<ReturnVega> vegas;
  Array<LinearForm> key_rates;  ///< Of the rows of the sums.
  Array<PolicyInstruction> instructions;
  Array<PolicyBlock> blocks;
  Array<PolicyProgram> programs;
  Array<PolicyStage> stages;
  Array<Policy> policies;
  Array<int> segments;  ///< For each policy: one for each column of `group_by`.
  Array<PolicyGroup> groups;
  Array<PolicyPool> pools;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.rows...);
    visit(parts.sums...);
    visit(parts.supplied_paths...);
    visit(parts.supplied...);
    visit(parts.columns...);
    visit(parts.returns...);
    visit(parts.vegas...);
    visit(parts.key_rates...);
    visit(parts.instructions...);
    visit(parts.blocks...);
    visit(parts.programs...);
    visit(parts.stages...);
    visit(parts.policies...);
    visit(parts.segments...);
    visit(parts.groups...);
    visit(parts.pools...);
  }
};

}  // namespace lifehedge::kernels

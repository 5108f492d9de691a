#pragma once

#include "kernels/records/market.hpp"
#include "kernels/records/network.hpp"

// The records of a book that is run policy by policy. A product is a program of straight-line
// blocks: a step of the grid, a part of a step, an event, a dated payment. A policy is a list of
// stages, each of which runs one block for some consecutive steps.
//
// A program that finds derivatives has a second, reverse block for each of its blocks. A policy's
// stages are then followed by their mirror image, whose steps are negated, and whose blocks go back
// through the policy's numbers. The adjoint pass reuses the random-number buffer as its tape.

namespace lifehedge::kernels {

/// One instruction of a product's program. `target`, and the operands of `compute`, are registers.
struct PolicyInstruction {
  enum class Kind : int {
    compute,      ///< `op` of a, b and c.
    own_number,   ///< The policy's number a, counted from the first that this run of the block has.
    step_number,  ///< The plan's number `a + c step`.
    uniform,      ///< The policy's uniform a, counted as its numbers are.
    read,         ///< The market's table, at `a + c step` of the lane scratch.
    add,          ///< Adds register b to the lane scratch at `a + c step`, and has no target.

    store,  ///< Writes register b to the tape, in the place of uniform a, and has no target.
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
  /// In each program, the block that runs for most steps.
  static constexpr int whole_step = 1;

  Range instructions;
  int numbers = 0;   ///< How many of the policy's numbers each run uses up.
  int uniforms = 0;  ///< The same for its uniforms.
};

/// A product's program for one pass. Its first registers hold its constants.
struct PolicyProgram {
  Range blocks;
  Range constants;  ///< In the plan's numbers.
  int carried = 0;  ///< The registers after the constants that last from one block to the next.
  bool is_adjoint = false;
};

struct PolicyStage {
  int block = 0;
  Range steps;  ///< For the block that closes a year, that year.
};

struct Policy {
  Range stages;
  int numbers = 0;        ///< In its `PolicyList`'s.
  int replay = 0;         ///< The program of its replay.
  int uniforms = 0;       ///< All that a replay of it uses.
  int first_uniform = 0;  ///< Where its uniforms begin among those of each step.
  int steps = 0;
  // In a hedge, whose pools may mix products.
  int product = 0;
  int fit = 0;     ///< The program of its fit.
  int value = -1;  ///< The program of its valuation, if that is not its pool's.
};

/// Consecutive policies that run on one lane before the next lane is begun.
struct PolicyGroup {
  static constexpr int most_policies = 256;

  Range policies;
};

/// Policies of one product, unless the plan mixes them. A hedge has one regression for each pool
/// and step.
struct PolicyPool {
  /// This many consecutive paths take the same sample of a book.
  static constexpr int paths_of_sample = 128;

  Range groups;  ///< Of each sample in turn.
  int product = 0;
  int steps = 0;
  int years = 0;
  int value = 0;       ///< The program of its valuation.
  int least_size = 0;  ///< A number that is added to its size, so that none is zero.
  int adjoint = 0;     ///< The program that also finds derivatives.
  int sums = 0;        ///< Where its `PolicySums` begin, if pools are hedged together.
  int row = 0;
  int paths = 0;  ///< On own paths: which set of paths it takes. See `own_seed`.

  LIFEHEDGE_INLINE int value_row() const { return row; }
  /// The hedge's losses on the expected lives, which are the value's control variate.
  LIFEHEDGE_INLINE int control_row() const { return row + 1; }
  /// The cost with sampled lives less the cost with expected lives. The part of it that each
  /// transition but the last has caused follows.
  LIFEHEDGE_INLINE int unsystematic_row() const { return row + 2; }
  /// The first of the rows that the hedgers keep for it.
  LIFEHEDGE_INLINE int carried_row(int risk_parts) const { return row + 3 + risk_parts; }
};

/// The sums over a pool's policies that a hedge has for each step. Payments are discounted. Lives,
/// sizes and features are those at the start of the step.
///
/// A policy follows several sets of lives: the expected ones, the sampled ones, and for each
/// transition but the last, the difference between those two that the transition has caused.
///
/// A trial is a second run of one step from the same accounts and variables. A fit with several
/// live states has a trial for each, in which all the lives begin there. The split by source has
/// one for each draw of the market's shocks. Trials are numbered after the sets of lives.
///
/// The features are summed from each policy's description, which is not itself a sum: its
/// discounted lives of each set and state, and the cells of a `LearntReserve` for each run.
struct StepSums {
  static constexpr int expected = 0;
  static constexpr int sampled = 1;
  static constexpr int first_difference = 2;

  int live_states = 0;
  int features = 0;  ///< The most that any pool has, for each live state. The first is the size.
  int life_sets = 0;
  int transitions = 0;   ///< The number of transitions if their moves are counted, or else 0.
  int trial_values = 0;  ///< Those of a hidden factor.
  int trials = 0;
  int described_runs = 1;  ///< The policy's own, and each trial's if their markets differ.
  int cells = 0;           ///< The most that any product has.

  LIFEHEDGE_INLINE static int paid(int set) { return set; }
  /// The size of the expected lives in a state.
  LIFEHEDGE_INLINE int size(int state) const { return life_sets + state; }
  /// The number of sampled lives in a state.
  LIFEHEDGE_INLINE int lives(int state) const { return size(live_states) + state; }
  /// The first feature of the first live state. A trial's are those at the end of the step before.
  LIFEHEDGE_INLINE int first_feature(int set) const {
    return lives(live_states) + set * live_states * features;
  }
  LIFEHEDGE_INLINE int trial_features(int trial) const { return first_feature(life_sets + trial); }
  /// The number of sampled lives that make a transition.
  LIFEHEDGE_INLINE int moved(int transition) const {
    return trial_features(trials) + transition * (3 + trial_values);
  }
  /// The mean of that number, given the risk factors.
  LIFEHEDGE_INLINE int mean_moved(int transition) const { return moved(transition) + 1; }
  /// The payments if all the sampled lives made the transition now.
  LIFEHEDGE_INLINE int cost_of(int transition) const { return moved(transition) + 2; }
  /// The mean number at one trial value of the hidden factor.
  LIFEHEDGE_INLINE int mean_moved_at(int transition, int value) const {
    return moved(transition) + 3 + value;
  }
  LIFEHEDGE_INLINE int trial_paid(int trial) const { return moved(transitions) + trial; }
  LIFEHEDGE_INLINE int width() const { return features > 0 ? trial_paid(trials) : 0; }

  // In a description.
  LIFEHEDGE_INLINE int weight(int set, int state) const { return set * live_states + state; }
  LIFEHEDGE_INLINE int first_cell(int run) const {
    return weight(life_sets + trials, 0) + run * cells;
  }
  LIFEHEDGE_INLINE int description_width() const { return first_cell(described_runs); }
  /// The sets and trials whose features are those of a run.
  LIFEHEDGE_INLINE Range sets_of(int run) const {
    if (run > 0) return {life_sets + run - 1, 1};
    return {0, life_sets + trials + 1 - described_runs};
  }
};

/// Equally spaced trial values of a hidden diffusion, between which a count's mean is interpolated.
struct TrialValues {
  static constexpr int count = 9;

  int numbers = 0;

  LIFEHEDGE_INLINE int lowest(int step) const { return numbers + 2 * step; }
  LIFEHEDGE_INLINE int spacing(int step) const { return lowest(step) + 1; }
};

/// The sums that programs add to. They are in lane scratch while a lane runs, and in rows
/// afterwards.
struct PolicySums {
  // For each year.
  static constexpr int cash_flow = 0;
  static constexpr int present_value = 1;
  static constexpr int first_lives = 2;
  // For each year, with the derivatives in the log discount factors of its dates: their sum, that
  // of each times its date, and that of each times the years by which it is after the year's end.
  static constexpr int by_discount = 0;
  static constexpr int by_date = 1;
  static constexpr int by_delay = 2;
  static constexpr int discount_sums = 3;

  Range fault_counters;  ///< In the plan's fault counters. Each has a sum, which is positive if it
                         ///< should count.
  int dates = 0;
  int years = 0;
  int states = 0;
  StepSums step;
  int derivatives = 0;     ///< Those that each policy has.
  int discount_years = 0;  ///< The years that have derivatives in the discount factors.

  static constexpr int value = 0;  ///< Of the policy that is running.
  LIFEHEDGE_INLINE static int fault_counter(int n) { return 1 + n; }
  /// Of the policy that is running.
  LIFEHEDGE_INLINE int derivative(int n) const { return fault_counter(fault_counters.count) + n; }
  LIFEHEDGE_INLINE int year_width() const { return first_lives + states; }
  LIFEHEDGE_INLINE int of_year(int year) const {
    return derivative(derivatives) + year * year_width();
  }
  LIFEHEDGE_INLINE int of_discounts(int year) const {
    return of_year(years) + discount_sums * year;
  }
  LIFEHEDGE_INLINE int of_step(int index) const {
    return of_discounts(discount_years) + index * step.width();
  }
  /// Of the policy that is running. It is only in the lane scratch.
  LIFEHEDGE_INLINE int of_description(int index) const {
    return of_step(dates) + index * step.description_width();
  }
};

/// The derivative of an asset's return over a step in its volatility.
struct ReturnVega {
  LinearForm of_log_return;
  int return_row = 0;
  int row = 0;
};

/// An asset or a factor whose path within a step is a Brownian bridge. The market writes some
/// independent shocks for each step, and a policy weighs them to find the bridge on its own dates.
struct BridgedDriver {
  /// The bridges take their uniforms from here on, past those of any asset's jumps.
  static constexpr int first_uniform = AssetJumps::first_uniforms + (1 << 20);

  int state_row = 0;  ///< The log growth of an asset, or a factor.
  int asset = -1;     ///< In the market's assets.
  bool jumps = false;
  int variance_row = -1;  ///< A state row whose root multiplies the deviation, if there is one.
  int deviations = 0;     ///< For each step.
  int loadings = 0;       ///< On the normals of the bridged drivers up to this one.
  int rows = 0;

  /// The move over the step, without its jumps.
  LIFEHEDGE_INLINE int move_row() const { return rows; }
  LIFEHEDGE_INLINE int jump_row() const { return rows + 1; }
  LIFEHEDGE_INLINE int shock_row(int n) const { return rows + 2 + n; }
};

/// Where the policy kernel works. The lane scratch holds the sums, one policy's descriptions, the
/// market's tables, the registers, a network's units and outputs, and one policy's uniforms.
struct PolicyRows {
  int timing = 0;    ///< When in this step a move without a bridge comes, from -1 to 1.
  int branched = 0;  ///< 1 from the step on at which a `Branch` begins, and otherwise 0.
  int trades = 0;    ///< 1 if a regression starts with this step, and otherwise 0.
  int market = 0;    ///< The market's tables, each by date and column.
  int sums = 0;      ///< The `PolicySums` of every pool, unless they are hedged together.
  int uniforms = 0;  ///< The uniforms of a group's policies.
  int values = 0;    ///< One for each policy of a group, and as many again for each derivative.
  int market_scratch = 0;
  int uniform_scratch = 0;
  int register_scratch = 0;
  int network_scratch = 0;

  LIFEHEDGE_INLINE int network_outputs() const {
    return network_scratch + Network::first_units + Network::second_units;
  }
  LIFEHEDGE_INLINE int derivatives(int n) const {
    return values + (1 + n) * PolicyGroup::most_policies;
  }
};

/// Some policies, with all that grows with their number.
template <template <class> class Array, class Real = double>
struct PolicyList {
  int tape = 0;  ///< The lane scratch that the adjoint pass needs for the longest of them.
  Array<Real> numbers;
  Array<PolicyStage> stages;
  Array<Policy> policies;
  Array<int> segments;  ///< For each policy: one for each column of `group_by`.
  Array<PolicyGroup> groups;
  Array<PolicyPool> pools;

  template <class Visit, class... Lists>
  static void for_each_field(Visit& visit, Lists&... lists) {
    visit(lists.tape...);
    visit(lists.numbers...);
    visit(lists.stages...);
    visit(lists.policies...);
    visit(lists.segments...);
    visit(lists.groups...);
    visit(lists.pools...);
  }
};

template <template <class> class Array, class Real = double>
struct PolicyPart : PolicyList<Array, Real> {
  /// The list has no stages or numbers. Each pass makes lists of a few pools, one after another.
  bool in_parts = false;
  bool own_paths = false;  ///< Each pool draws a market of its own.
  /// A hedge of a large book has several weighted samples of it, and each path runs one. Its two
  /// pools are a sample's halves.
  int samples = 1;
  /// A hedge's pools mix products, as samples always do. The book is then valued by another plan.
  bool mixes_products = false;
  PolicyRows rows;
  PolicySums sums;
  int tables = 1;  ///< Of the market. The split by source has one for each trial.
  /// A belief, a holding or a trade depends on all the pools, so they are hedged together once the
  /// last has run.
  bool together = false;
  TrialValues trial_values;
  Array<int> hidden_transitions;  ///< Those whose intensities read a hidden factor.
  /// The columns of the market's table. A state variable's is its value at that date, and any other
  /// row's belongs to the step that begins then.
  Array<RowRef> columns;
  int bridge_shocks = 0;  ///< For each bridged driver and step.
  Array<BridgedDriver> bridged;
  Array<ReturnVega> vegas;
  Array<LinearForm> key_rates;  ///< Of the rows of the sums.
  Array<PolicyInstruction> instructions;
  Array<PolicyBlock> blocks;
  Array<PolicyProgram> programs;
  Array<LearntReserve> reserves;  ///< In a hedge, for each product.
  Array<Loading> loadings;

  LIFEHEDGE_INLINE bool is_sampled() const { return samples > 1; }

  /// Where NVRTC knows that this row is the same for all pools, it saves some 40 registers.
  LIFEHEDGE_INLINE int sums_row(const PolicyPool& pool) const {
    return together ? pool.sums : rows.sums;
  }

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    PolicyList<Array, Real>::for_each_field(visit, parts...);
    visit(parts.in_parts...);
    visit(parts.own_paths...);
    visit(parts.samples...);
    visit(parts.mixes_products...);
    visit(parts.rows...);
    visit(parts.sums...);
    visit(parts.tables...);
    visit(parts.together...);
    visit(parts.trial_values...);
    visit(parts.hidden_transitions...);
    visit(parts.columns...);
    visit(parts.bridge_shocks...);
    visit(parts.bridged...);
    visit(parts.vegas...);
    visit(parts.key_rates...);
    visit(parts.instructions...);
    visit(parts.blocks...);
    visit(parts.programs...);
    visit(parts.reserves...);
    visit(parts.loadings...);
  }
};

}  // namespace lifehedge::kernels

#include "host/plan/policies/product_program.hpp"

#include <deque>

#include "host/plan/policies/policy_writer.hpp"

namespace lifehedge::host {
namespace {

using kernels::StepSums;

/// A state's features count this share of the lives in all live states, besides those expected
/// there. The state then has a regression even where no one is expected in it.
constexpr double share_in_every_state = 1e-3;

/// Writes a policy and its trials, and adds what a hedge needs of them to the pool's sums.
class ProductWriter {
 public:
  ProductWriter(const ProgramContext& context, const ProgramOptions& options, ProductModel& model,
                SharedInputs& shared)
      : context_(context),
        sums_(context.sums.step),
        options_(options),
        blocks_(model.blocks.count()),
        builder_(blocks_),
        inputs_(builder_, model.inputs, shared),
        tangents_(context, options.derivatives, builder_, inputs_),
        policy_(context, options, model, 0, builder_, inputs_, tangents_) {
    for (int n = 0; n < (options.trials == TrialKind::none ? 0 : sums_.trials); ++n)
      trials_.emplace_back(context, options, model, options.trials == TrialKind::by_source ? n : 0,
                           builder_, inputs_, tangents_);
  }

  ProductProgram write() {
    // The block that opens a policy comes last, as it loads the inputs that the others ask for.
    for (int block = 1; block <= blocks_; ++block) write_block(block % blocks_);
    inputs_.load_fixed();
    tangents_.finish(blocks_);
    return {builder_.finish(), policy_.watches()};
  }

 private:
  void write_block(int block) {
    builder_.begin_block(block);
    const bool hedges = options_.hedges;
    if (hedges && (block == Blocks::whole_step || block == Blocks::observe)) start_step();
    const std::vector<Term> paid = weighted(policy_.write_block());
    builder_.add_payment(paid[0]);
    for (int set = 0; hedges && set < size_of(paid); ++set) add(StepSums::paid(set), paid[set]);
    for (int n = 0; n < std::ssize(trials_); ++n)
      add(sums_.trial_paid(n), policy_.weight() * trials_[n].write_block()[0]);
  }

  void add(int sum, Term amount) { context_.add_to_step(builder_, sum, amount); }

  /// Turns an amount for each set of lives into that of all the policies that this one stands for.
  /// Their lives are independent, so a surprise grows only with the root of their number.
  std::vector<Term> weighted(std::vector<Term> sets) {
    if (!options_.is_weighted) return sets;
    const Term expected = sets[StepSums::expected];
    sets[StepSums::expected] = policy_.weight() * expected;
    if (options_.sampling == LifeSampling::none) return sets;
    const Term root = policy_.weight(true);
    for (Term& surprise : std::span(sets).subspan(StepSums::first_difference))
      surprise = root * surprise;
    sets[StepSums::sampled] =
        sets[StepSums::expected] + root * (sets[StepSums::sampled] - expected);
    return sets;
  }

  /// Writes a run's cells, and returns its size.
  Term describe(int run, PolicyWriter& writer) {
    const std::vector<Term> cells = writer.describe();
    for (int n = 0; n < size_of(cells); ++n)
      context_.describe(builder_, sums_.first_cell(run) + n, cells[n]);
    return cells[0];
  }

  void weigh(int set, int state, Term lives) {
    context_.describe(builder_, sums_.weight(set, state), lives);
  }

  /// Returns the lives by which a state's features are weighted.
  Term weight_in(int state) {
    PolicyLives& lives = policy_.lives();
    if (sums_.live_states == 1) return lives.expected(state);
    Term all = builder_.constant(0);
    for (int n = 0; n < sums_.live_states; ++n) all = all + lives.expected(n);
    return lives.expected(state) + share_in_every_state * all;
  }

  void start_step() {
    const Term size = describe(0, policy_);
    const Term discount = policy_.discount_at_start();
    const bool samples = options_.sampling != LifeSampling::none;
    for (int state = 0; state < sums_.live_states; ++state) {
      weigh(StepSums::expected, state, discount * (policy_.weight() * weight_in(state)));
      const std::vector<Term> lives = weighted(policy_.lives().in(state));
      for (int set = StepSums::sampled; set < size_of(lives); ++set)
        weigh(set, state, discount * lives[set]);
      if (sums_.live_states > 1)
        add(sums_.size(state), discount * lives[StepSums::expected] * size);
      if (samples) add(sums_.lives(state), policy_.weight() * policy_.lives().whole_lives(state));
    }
    if (samples && context_.projection.study.has_own_lives()) {
      policy_.lives().begin_step();
      for (int t = 0; t < sums_.transitions; ++t)
        add(sums_.cost_of(t), policy_.lives().in(0)[StepSums::sampled] * policy_.cost_of(t));
    }
    for (int n = 0; n < std::ssize(trials_); ++n) restart_trial(n);
  }

  /// Describes the state that a trial has reached, and starts it again from the policy's own state.
  void restart_trial(int index) {
    PolicyWriter& trial = trials_[index];
    if (options_.trials == TrialKind::by_source) describe(1 + index, trial);
    std::vector<Term> reached;
    for (int state = 0; state < sums_.live_states; ++state) {
      reached.push_back(trial.lives().expected(state));
      weigh(sums_.life_sets + index, state,
            trial.discount_at_start() * (policy_.weight() * reached[state]));
    }
    trial.restart_from(policy_);
    if (options_.trials != TrialKind::by_state) return;
    // Between trading dates, the trial's lives go on as they are.
    const Term trades = context_.column(builder_, context_.market.trades);
    for (int state = 0; state < sums_.live_states; ++state) {
      const Term lives = state == index ? weight_in(state) : builder_.constant(0);
      trial.lives().set_expected(state,
                                 builder_.compute(Op::choose, trades, lives, reached[state]));
    }
  }

  const ProgramContext& context_;
  const StepSums& sums_;
  ProgramOptions options_;
  int blocks_;
  ProgramBuilder builder_;
  InputReader inputs_;
  Tangents tangents_;
  PolicyWriter policy_;
  std::deque<PolicyWriter> trials_;
};

}  // namespace

std::vector<int> hidden_transitions(const Study& study) {
  std::vector<int> found;
  for (int t = 0; t < size_of(study.transitions); ++t) {
    if ((study.transitions[t].intensity.tree->uses.variables & study.hidden_variables() &
         study.random) != 0)
      found.push_back(t);
  }
  return found;
}

ProductProgram write_program(const ProgramContext& context, const ProgramOptions& options,
                             ProductModel& model, SharedInputs& shared) {
  return ProductWriter(context, options, model, shared).write();
}

}  // namespace lifehedge::host

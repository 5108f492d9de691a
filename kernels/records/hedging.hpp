#pragma once

#include "kernels/records/basis.hpp"
#include "kernels/records/closed_forms.hpp"

namespace lifehedge::kernels {

/// The rows of a belief about a hidden factor.
struct BeliefRows {
  int first = 0;

  LIFEHEDGE_INLINE int mean() const { return first; }
  LIFEHEDGE_INLINE int variance() const { return first + 1; }
  LIFEHEDGE_INLINE int probability(int regime) const { return first + 2 + regime; }
};

/// The filter of a hidden factor, which is a regime factor or else a diffusion.
struct Filter {
  int row = 0;      ///< The factor's own state row.
  int regime = -1;  ///< Its position among the market's regimes, if it is one.
  int factor = -1;  ///< Otherwise its position among the market's factors.
  /// The number of trial values of the factor: one for each regime, or two for a diffusion.
  int trials = 0;
  BeliefRows learning;  ///< The belief that is updated from the lives.
  BeliefRows blind;     ///< The belief of a hedger who ignores the lives.
  int truth = 0;  ///< Two rows that keep the true factor while its own rows hold a trial value.
  int evidence = 0;
  int link = 0;
  int scratch = 0;  ///< For regimes, a row for each.

  LIFEHEDGE_INLINE int log_likelihood(int trial) const { return evidence + trial; }
  // For a diffusion: the score of the step's transitions, and their Fisher information.
  LIFEHEDGE_INLINE int score() const { return evidence; }
  LIFEHEDGE_INLINE int expected_information() const { return evidence + 1; }
  LIFEHEDGE_INLINE int observed_information() const { return evidence + 2; }
  // The standard deviation of the factor's average over the step, and the covariance of that
  // average with the factor at the end of the step.
  LIFEHEDGE_INLINE int average_deviation() const { return link; }
  LIFEHEDGE_INLINE int covariance() const { return link + 1; }
  // The two trial values are `middle - reach` and `middle + reach`.
  LIFEHEDGE_INLINE int middle() const { return scratch; }
  LIFEHEDGE_INLINE int reach() const { return scratch + 1; }
  /// The transition probabilities at the lower trial value.
  LIFEHEDGE_INLINE int lower_probabilities() const { return scratch + 2; }
};

/// The expectation, under a belief, of a coordinate or a hinge of the hidden factor. Both rows are
/// counted from the belief's first row.
struct ExpectedFeature {
  Coordinate coordinate;
  int knot = -1;  ///< Negative for the coordinate itself.
};

/// The rows in which one hedger's results build up between two year ends.
struct Ledger {
  int row = 0;
  int accounts = 1;     ///< The gains, and for a user strategy also the transaction costs.
  int instruments = 0;  ///< How many instruments it records trades in.

  LIFEHEDGE_INLINE int gains() const { return row; }
  LIFEHEDGE_INLINE int costs() const { return row + 1; }
  /// The money that is put into an instrument at the start of this step.
  LIFEHEDGE_INLINE int trade(int instrument) const { return row + accounts + 2 * instrument; }
  /// The money that is in it at the end of the step.
  LIFEHEDGE_INLINE int carried(int instrument) const { return trade(instrument) + 1; }
  LIFEHEDGE_INLINE int rows() const { return trade(instruments) - row; }
};

/// The variance of an instrument's return over a step, given the state at its start.
struct ReturnVariance {
  int numbers = 0;
  int variance_row = -1;  ///< Heston's variance of the asset.
  int local = -1;         ///< Among the market's assets, if it has a local volatility.
  int option = -1;        ///< Among the market's options. Its numbers are for the gain on a lot.

  /// On the central path.
  LIFEHEDGE_INLINE int typical(int step) const { return numbers + 3 * step; }
  /// Under Heston's model it is `constant + slope v`. For an option, v is the square of a lot's
  /// delta.
  LIFEHEDGE_INLINE int constant(int step) const { return typical(step) + 1; }
  LIFEHEDGE_INLINE int slope(int step) const { return typical(step) + 2; }
};

/// The numbers of a no-trade band, for each step and instrument.
struct BandNumbers {
  enum : int {
    steps,       ///< Up to the next trade.
    one_period,  ///< The cost over the aversion and those steps.
    round_trip,  ///< The cost of buying and selling, over the aversion and all the steps to come.
    count
  };
};

/// What a user strategy holds beyond the sum of its pools' targets. It depends on the whole book.
struct Adjustment {
  static constexpr int instrument_rows = 5;

  /// For the variance-optimal strategy, or else -1: for each step, the inverse of the returns'
  /// second moments, with each column multiplied by that instrument's mean return.
  int premiums = -1;
  int bands = -1;  ///< Its `BandNumbers`, if it has an aversion.
  int row = 0;

  LIFEHEDGE_INLINE bool exists() const { return premiums >= 0 || bands >= 0; }
  /// Payments and costs so far, less gains and today's reserve.
  LIFEHEDGE_INLINE int loss() const { return row; }
  /// That loss at the start of the step, plus the reserve then.
  LIFEHEDGE_INLINE int shortfall() const { return row + 1; }
  /// The money that the pools want in an instrument.
  LIFEHEDGE_INLINE int target(int instrument) const {
    return row + 2 + instrument_rows * instrument;
  }
  /// The money that is held beyond that.
  LIFEHEDGE_INLINE int excess(int instrument) const { return target(instrument) + 1; }
  /// Fading sums of squares: of the trades that the target calls for, and of the returns.
  LIFEHEDGE_INLINE int squared_trades(int instrument) const { return target(instrument) + 2; }
  LIFEHEDGE_INLINE int squared_returns(int instrument) const { return target(instrument) + 3; }
  /// That of the return over this step.
  LIFEHEDGE_INLINE int variance(int instrument) const { return target(instrument) + 4; }
  LIFEHEDGE_INLINE int rows(int instruments) const { return target(instruments) - row; }
};

/// Someone who trades along the paths of a replay: the hedge itself, a comparison hedge, or a user
/// strategy.
struct Hedger {
  // The value of `coefficients` for a user strategy that follows no fit.
  static constexpr int none = -1;
  static constexpr int closed_form = -2;
  // The values of `belief`, which says what the hedger knows of a hidden factor.
  static constexpr int sees_all = -1;
  static constexpr int learning = 0;
  static constexpr int blind = 1;

  int coefficients = 0;  ///< Its first coefficient in the job's strategy.
  int belief = sees_all;
  Ledger ledger;
  /// A row for each live state, with the step's gain if the whole pool were in that state. User
  /// strategies have none.
  int pool_gains = 0;
  int trades = 0;  ///< For a user strategy: its first date in `trades`.
  int costs = -1;  ///< Its transaction costs as a share of a trade, by date and instrument; or -1.
  Adjustment adjustment{};
};

/// A pure endowment on one model point's lives. The fit treats it as a bond on their survival. The
/// liability fills its rows in each step in which those lives are insured.
struct OwnEndowment {
  static constexpr int rows = 4;

  int contract = 0;     ///< The model point's contract, or its position among the policies.
  int holder = 0;       ///< Its holder, in a book of cohorts.
  int return_row = -1;  ///< The return of that bond, if it is random.
  int shares = 0;  ///< For each step: each transition's share of all exits, on the central path.
  int row = 0;

  /// The lives at the start of the step; 0 if they are not sampled.
  LIFEHEDGE_INLINE int lives_row() const { return row; }
  /// Their probability of staying. It is later replaced by the part of the endowment's return that
  /// comes from sampling noise.
  LIFEHEDGE_INLINE int staying_row() const { return row + 1; }
  /// The money in the endowment that would cancel the effect of their deaths.
  LIFEHEDGE_INLINE int cover_row() const { return row + 2; }
  LIFEHEDGE_INLINE int survivors_row() const { return row + 3; }
};

/// What one hedger holds of one such endowment.
struct OwnHolding {
  int endowment = 0;
  int hedger = 0;
  int fitted_row = 0;  ///< The money that the fit holds, which suits an infinitely large book.
  LinearForm money;    ///< The money that is held: a blend of the fitted amounts and the covers.
  LinearForm excess;   ///< The bond's return, less its regression on the other instruments'.
};

/// Pure endowments on the book's own lives.
template <template <class> class Array>
struct OwnLives {
  Array<OwnEndowment> endowments;
  Array<OwnHolding> holdings;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.endowments...);
    visit(parts.holdings...);
  }
};

/// What hedgers know of a hidden factor.
template <template <class> class Array>
struct Beliefs {
  Filter filter;
  Array<ExpectedFeature> features;
  /// All the basis's regressors as the learning belief expects them, then as the blind one does.
  Array<Regressor> regressors;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.filter...);
    visit(parts.features...);
    visit(parts.regressors...);
  }
};

/// The rows of the pass that splits the systematic risk by source.
struct SourceRows {
  int first = 0;

  LIFEHEDGE_INLINE int other() const { return first; }
  LIFEHEDGE_INLINE int outcome() const { return first + 1; }
  /// A running sum for all sources together (0), and then one for each.
  LIFEHEDGE_INLINE int total(int trial) const { return first + 2 + trial; }
};

/// Who trades in a replay, in what, and on what information.
template <template <class> class Array>
struct HedgingPart {
  /// The hedge itself, then the comparison hedges, then the user strategies.
  Array<Hedger> hedgers;
  int control =
      0;  ///< The hedger who sees everything, whose gains are the value's control variate.
  Array<int> returns;  ///< The return row of each instrument, or -1 if none of it is held.
  Array<ReturnVariance> variances;  ///< For each instrument, if a strategy has an `Adjustment`.
  Array<int> trades;                ///< For each trading schedule and date: 1 if it trades then.
  Array<unsigned> sources;  ///< For each source of systematic risk, its bit in `Step::redrawn`.
  int sources_row = 0;      ///< The first of the `SourceRows`.
  /// In a trace: the first traced date that is not before each date.
  Array<int> trace_of_date;
  /// In the trace of a `Branch`: the date at which each batch parts.
  Array<int> branch_dates;
  Beliefs<Array> beliefs;
  OwnLives<Array> own_lives;
  ClosedFormStrategy<Array> closed_forms;
  RiskIntegrand<Array> risk;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.hedgers...);
    visit(parts.control...);
    visit(parts.returns...);
    visit(parts.variances...);
    visit(parts.trades...);
    visit(parts.sources...);
    visit(parts.sources_row...);
    visit(parts.trace_of_date...);
    visit(parts.branch_dates...);
    visit(parts.beliefs...);
    visit(parts.own_lives...);
    visit(parts.closed_forms...);
    visit(parts.risk...);
  }
};

}  // namespace lifehedge::kernels

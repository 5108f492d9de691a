#pragma once

#include "kernels/portable.hpp"

// The records of a plan. They hold integers only: a "row" is a row of the tile's workspace, and
// every other index points into one of the plan's arrays. Real numbers live in `numbers` alone, so
// one set of records serves both precisions.

namespace lifehedge::kernels {

/// Which copy of a row is meant. The state of the market and the factors is kept for both ends of
/// the step, and a group's own rows are counted from the first row given to it.
enum class Scope : int { start, end, fixed, own };

struct RowRef {
  int row = 0;
  Scope scope = Scope::fixed;
};

/// A constant plus a weighted sum of rows.
struct Form {
  Range terms;           ///< In `terms`.
  int coefficients = 0;  ///< For each step: the constant, then one for each term.
};

enum class Op : int {
  copy,
  add,
  subtract,
  multiply,
  divide,
  power,
  less,
  less_equal,
  equal,
  not_equal,
  minimum,
  maximum,
  absolute,
  exp,
  log,
  sqrt,
  floor,
  choose,
};

struct Operand {
  enum class Kind : int { input, state, scratch, peak };
  Kind kind = Kind::input;
  int index = 0;
};

struct Instruction {
  Op op = Op::copy;
  int target = 0;  ///< A scratch register. The last instruction writes the result instead.
  Operand a, b, c;
};

struct Program {
  Range instructions;
  int tally = 0;  ///< Counts results that are not finite.
};

/// An input of a program: `numbers[first + stride * (2 * step + side)]`.
struct Series {
  int first = 0;
  int stride = 0;
};

struct Call {
  int program = -1;  ///< None if negative.
  int inputs = 0;    ///< The first of them in `series`.
  int peak = 0;      ///< Which of a peak's rows it reads.
};

/// An intensity integrated over a step. If there is a call, its results at the two ends of the step
/// are among the form's terms.
struct Hazard {
  Form form;
  Call call;
  int tally = -1;  ///< Counts floored steps; negative where the intensity cannot be negative.
};

struct Asset {
  int driver = 0;
  int log_row = 0;     ///< The logarithm of the next.
  int growth_row = 0;  ///< Price over forward price: a martingale.
  int price_row = 0;
  int return_row = 0;  ///< Discounted gain over the step, for each unit of money held.
  int spot = 0;
  /// For each step: the deviation of the log return, the forward price at its end, and the log
  /// return's drift under the minimal martingale measure and in the real world.
  int numbers = 0;
  int local = -1;  ///< The first number of its `LocalSteps`; negative for Black-Scholes.
  bool jumps = false;
};

/// An asset's jumps. Under the minimal martingale measure their law is a difference of two normal
/// ones, so they are proposed from the sum of those, and some are kept.
struct AssetJumps {
  int return_row = 0;  ///< Takes the sum of the log jumps.
  int first_word = 0;
  int most = 0;  ///< Proposals in a step.
  int size = 0;  ///< Two numbers: the mean and the deviation of a log jump.
  /// For each step, under the minimal martingale measure and then in the real world: the tilt; the
  /// share of proposals that have the real law; the factor that gives the path's weight a mean of
  /// 1; and the chances of more than 0, 1, 2 ... proposals.
  int numbers = 0;

  LIFEHEDGE_INLINE int width() const { return 3 + most; }
};

/// Under a local volatility, a step's log return is `a + b z + c z^2` for a normal z. For each
/// step, b and c are tabulated as straight lines between equally spaced values of `y / (width +
/// |y|)`, where y is the log growth. The width takes the place of the asset's deviation.
struct LocalSteps {
  static constexpr int cells = 256;
  static constexpr int numbers = 4 * cells;  ///< For each cell: b, its rise, c, its rise.
};

enum class Process : int { square_root, gaussian, regime, jacobi, drift_only };

struct Factor {
  Process process = Process::square_root;
  int driver = 0;
  int row = 0;
  int initial = 0;  ///< Two numbers: the mean and the variance of today's value.
  Form mean;
  /// For each step: decay of the starting value, scale of the variance. For a Jacobi factor, whose
  /// variance is `a (1 - x^2) + b (1 - x mean) + c (1 - mean^2)`, those three.
  int numbers = 0;
};

/// Replaces a driver's normal by a mixture of its own and earlier ones. Under the minimal
/// martingale measure the mixture also has a mean.
struct Mixture {
  int driver = 0;
  Form pricing;
  Form real;
};

/// A factor that switches between some values, as a Markov chain.
struct Regime {
  int driver = 0;
  int row = 0;
  int count = 0;
  int indicators = 0;  ///< A state row for each value: 1 on the paths that have it, or else 0.
  int values = 0;      ///< And then today's probabilities.
  /// For each step, two matrices: the chances of being in a regime or an earlier one at its end,
  /// and those of each regime after half of it.
  int numbers = 0;
};

/// The hedger's beliefs about a hidden factor. A belief's rows are the factor's mean and variance,
/// the probability of each regime, and then the expectation of each of the plan's `believed`.
struct Filter {
  int row = 0;      ///< The factor's own.
  int regime = -1;  ///< Its place in the plan's regimes, or else in its factors.
  int factor = -1;
  int probes = 0;  ///< The values at which intensities are tried: each regime's, or two.
  // Rows.
  int learning = 0;  ///< The belief that follows the lives.
  int blind = 0;     ///< The belief that does not.
  int truth = 0;     ///< 2: the factor at the step's ends, while its rows hold something else.
  int seen = 0;      ///< Live states by states: the lives of a cohort that went each way.
  int evidence = 0;  ///< Each regime's log likelihood; or else a score and two informations.
  int link = 0;      ///< 2: how the average of a diffusion over the step bears on its end.
  int scratch = 0;   ///< One for each regime; or else 2, and one for each of `seen`.

  static constexpr int mean = 0;
  static constexpr int variance = 1;
  static constexpr int chances = 2;
};

/// A coordinate or a hinge of a hidden factor.
struct Believed {
  int moment = 0;   ///< The row of a belief that is the expectation of its source.
  int numbers = 0;  ///< The coordinate's.
  int knot = -1;
  int offset = 0;  ///< Of its own row in a belief.
};

struct Index {
  int row = 0;
  Hazard hazard;
};

/// The average of an asset's price so far, or its peak. A peak has a state row for each of the days
/// of the year on which policies have their anniversaries; and another for each, which leaves out
/// the step's end, for what happens before that.
struct Memory {
  Call price;
  int row = 0;
  int days = 0;  ///< 0 for an average.
  /// Today's value. Then for each step: its share of the time so far, or else the day on which it
  /// ends, or -1.
  int numbers = 0;
};

/// A state row that is `parent * (factor - shift)`, or just the bracket if there is no parent.
struct Monomial {
  int row = 0;
  int parent_row = -1;
  int factor_row = 0;
  int shift = 0;
};

/// Its price is an exponential of an affine function, times a polynomial if it has `price` terms.
struct Bond {
  Form log_return;
  int return_row = 0;
  Form price;
  Form change;  ///< Of that polynomial over the step.
};

/// A state variable standardised date by date, for the regression.
struct Coordinate {
  int source_row = 0;
  int row = 0;
  int numbers = 0;  ///< For each date: mean, inverse deviation.
};

/// `max(coordinate - knot, 0)`: its square is a quadratic spline.
struct Hinge {
  int source_row = 0;
  int row = 0;
  int knot = 0;
};

/// A pair of states. Live states, which have a reserve, are numbered before the absorbing rest.
struct Move {
  int from = 0;
  int to = 0;
  int transition = 0;  ///< The first that a life makes on the way.
};

/// Lives with the same intensities and the same state today.
struct Cohort {
  int state = 0;
  int hazards = 0;        ///< The first of them in `hazards`: one for each transition.
  int random_steps = 0;   ///< From this step on the probabilities are tabulated.
  int probabilities = 0;  ///< For each of those steps: live states by states.
};

/// `slope z + constant`, plus a sum of `weight max(strike - z, 0)`, where z is a level times a
/// sign.
struct Ladder {
  Call level;
  int rungs = 0;
  int numbers = 0;  ///< The sign, the slope and the constant; then each rung's strike and weight.
};

/// One payment rule of one contract.
struct Leg {
  int first_step = 0;
  int end_step = 0;
  int sides = 1;  ///< 2 if the amount is random, and so evaluated at both ends of a step.
  /// For each step and side: undiscounted over discounted payment (0 if none is due), then the
  /// discounted payment for each unit of amount, by state at the start and at the end of the step.
  int weights = 0;
  int scale = 0;
  Call amount;
  int transition = -1;  ///< On which it is paid, if its amount moves with that intensity.
  int ladder = -1;      ///< Multiplies the amount.
};

/// The lives of one model point.
struct Holder {
  int lives = 0;   ///< Two numbers: how many, and the units of the contract that each has.
  int draw = 0;    ///< Its first random word of a step.
  int row = 0;     ///< One for each live state.
  int member = 0;  ///< In a family: whose lives they are, counted from its first.
};

/// Model points whose payments are multiples of each other.
struct Contract {
  Range legs;
  Range holders;
  int product = 0;
  int steps = 0;
  int years = 0;     ///< Whole ones in its term.
  int numbers = 0;   ///< Units in all, the weight of a unit in its pool, and the lives.
  int row = 0;       ///< The value of a unit; then the units in each live state.
  Range segments{};  ///< In `segments`.
  int family =
      -1;  ///< If it stands for a whole one. It then has no legs, and a unit is one of weight.
};

/// One payment rule of a family. Each member's amount is the leg's, times a ladder of one rung.
struct FamilyLeg {
  /// A level that is continuous in time is kept for so many steps, and then applied to all members.
  static constexpr int run = 12;

  Leg leg;
  Call level;
  /// The sign; the highest strike, of those that it serves too; and the sums of slopes, constants
  /// and weights over all units.
  int numbers = 0;
  int lines = 0;  ///< For each member: the slope and the constant.
  int hinges =
      -1;  ///< For each, if any has a rung: the strike, the weight, and that times its units.
  int slots =
      0;  ///< For levels that are kept: 1, or one more than `run`; or 0 if another leg keeps them.
  bool has_lines = false;
  /// Sums of the expected payments for a unit of slope and of constant. Then for each slot: a
  /// level, and the payments for a unit of amount, discounted and not.
  int row = 0;
  int family = 0;
  /// The next leg that this one's kept levels and payments serve too, as they do for a shorter
  /// term.
  int next = -1;
};

/// Contracts with one live state that differ only in the numbers of their ladders.
struct Family {
  /// Members are taken so many at a time. Their rows and hinges are padded to a multiple of it.
  static constexpr int block = 4;

  Range legs;
  Range members;
  int row = 0;  ///< For each member, the value of a unit.
};

struct Member {
  int numbers = 0;  ///< Its units in all, and the weight of a unit in its pool.
  Range segments;
};

/// The cubic pieces of a guide at one date.
struct GuideDate {
  int cells = 0;
  int numbers =
      0;          ///< Lower end, cells for each unit of log price, each state's slopes' multiples.
  int table = 0;  ///< By live state, cell and curve: four coefficients.
};

/// An approximate reserve as a function of an asset, or of a basket of them, with its slope in each
/// coordinate. Its rows are: for each curve a value and a delta; the slopes' sum weighted by their
/// coordinates; each asset's share of a basket.
struct Guide {
  Range assets;     ///< In `terms`: one log row, or several growth rows.
  int weights = 0;  ///< Of the assets in a basket.
  Range slopes;     ///< In `terms`: the coordinates.
  int curves =
      0;          ///< The reserve and each slope; or 1, if the slopes are multiples of the reserve.
  int dates = 0;  ///< The first in `guide_dates`.
  int row = 0;    ///< Within the rows of a live state.
  bool extends = false;  ///< Paths can go far past its table, where it is linear in the price.
};

/// Splines in a function of the state, for what a guide cannot follow. Its rows are a size s, a
/// position x and s x; then for each knot `h = max(x - knot, 0)` and s h.
struct View {
  Call size;
  Call position;
  Range knots;  ///< In `numbers`.
  int row = 0;  ///< Within the rows of a live state.
};

/// `left * right`, times the return of an instrument in the hedge's part of a regression.
struct Regressor {
  RowRef left, right;
  int return_row = 0;
  int instrument = -1;  ///< Negative in the reserve's part.
};

/// Contracts of one cohort that share a regression.
struct Pool {
  int steps = 0;
  Range legs;  ///< All its contracts' legs, scaled by their units.
  Range guides;
  Range regressors;
  int reserve_terms = 0;  ///< The first regressors span the reserve, the rest the holdings.
  int state_rows = 0;     ///< Rows that the guides need for each live state.
  int inverse_size = 0;   ///< For each step: one over the weight of the contracts still running.
  int sums = 0;           ///< Its first total in the fit pass.
  int coefficients = 0;   ///< Its first number in a strategy.
  /// If a factor is hidden: its regressors again, as the learning and then the blind belief expect
  /// them to be.
  int believed = 0;
  Range views;
  int formulas = 0;  ///< Its first in `formulas`: one for each step and live state.
};

/// The part of a pool that lies in one section.
struct Group {
  int cohort = 0;
  int pool = 0;
  int steps = 0;
  bool leads_pool = false;  ///< The fit visits a pool once, at this group.
  Range contracts;
  int occupancy_row = 0;  ///< The probability of each of the shape's `occupied_states`.
  int guide_row = 0;
  /// If there are traders: the money that each has in each instrument, or else the rows of a fit
  /// over several steps.
  int kept_row = 0;
};

/// A strategy of the user's, which is followed on the paths of a replay.
struct Trader {
  static constexpr int none = -1;
  static constexpr int closed_form = -2;

  int strategy = none;  ///< Or else its first coefficient.
  int trades = 0;       ///< Its first in `trades`.
  int costs = -1;       ///< If it pays any: their share of a trade, for each date and instrument.
  /// Its running gains and costs. Then for each instrument, the change in its money at the start of
  /// this step, and that money at the end.
  int row = 0;
};

/// The closed form of a reserve at one date: a sum of terms `exp(affine) * affine * (constant + a
/// function of each asset)`. Those functions and their deltas, over `1 + growth`, are tabulated as
/// for `LocalSteps`.
struct ReserveFormula {
  int terms = 0;
  int numbers = 0;  ///< For each: the exponent and the multiplier in the factors, and the constant.
  int tables = 0;   ///< For each and each asset.
};

/// A hedger whose cost a replay sets beside that of the hedge itself.
struct Rival {
  int strategy = 0;  ///< Its first coefficient.
  int belief = -1;   ///< Which of a pool's `believed` regressors it uses, if any.
};

/// A pure endowment on one model point's lives. The fit takes it for a bond on their survival.
struct OwnLives {
  int contract = 0;
  int holder = 0;
  int return_row = -1;  ///< Of that bond, if it is random.
  int shares = 0;       ///< For each step: each move's part of the deaths, on the central path.
  /// Its rows, which are named below.
  int row = 0;

  static constexpr int lives = 0;    ///< At the start of the step; 0 if they are not sampled.
  static constexpr int staying = 1;  ///< Their probability; then the return from deaths alone.
  static constexpr int cover = 2;    ///< The money in it that would cancel those deaths.
  static constexpr int rows = 3;
};

/// What one hedger holds of one such endowment.
struct OwnHolding {
  int lives = 0;   ///< In the plan's `own_lives`.
  int rival = -1;  ///< Negative for the hedge itself.
  int fitted_row =
      0;       ///< The money that the fit would hold, in a book so large that deaths do not matter.
  Form money;  ///< A blend of those and of the covers.
  Form excess;  ///< The bond's return, less its regression on those of the other instruments.
};

/// A cohort's affine terms at one date. Their rows are the cohort's survival, then for each term
/// the survival times its exponential, and that times its multiplier.
struct RiskTerms {
  int cohort = 0;
  int terms = 0;
  int numbers = 0;  ///< For each term: the exponent, then the multiplier, as affine functions.
  int row = 0;
};

/// The squares of some combinations of rows, times a weight, which add to one of the `RiskTotals`.
struct Squares {
  Range rows;
  int combinations = 0;
  /// The weight is `(affine function of the factors) / survival + constant`. Its numbers are those
  /// of the function and the constant. The combinations' coefficients follow.
  int numbers = 0;
  int survival_row = 0;
  int total = 0;
  /// There is a combination for each factor in turn: a reserve's slope in it. The square is then
  /// the variance that they give it, less what the bonds take away.
  bool by_factor = false;
};

/// A point of the closed forms' integrals over time.
struct RiskDate {
  int date = 0;
  int loadings = 0;  ///< Each bond's slopes in the factors.
  Range terms;
  Range squares;
};

/// As much of the book as is walked through time together. Every section draws the same market and
/// factors again, which keeps the workspace small whatever the size of the book.
struct Section {
  Range groups;
  int steps = 0;
};

}  // namespace lifehedge::kernels

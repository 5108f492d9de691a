#pragma once

#include <vector>

#include "kernels/portable.hpp"
#include "kernels/records.hpp"

namespace lifehedge::kernels {

/// Where things are in the workspace. Rows for the two ends of a step come first.
struct Rows {
  int frame = 0;    ///< How many rows hold the state at one date.
  int one = 0;      ///< 1 on every lane.
  int present = 0;  ///< 1 on a path, 0 on a lane that only fills the tile.
  int words = 0;    ///< 4: the current block of random numbers.
  int normals = 0;  ///< One for each driver.
  int bridge = 0;  ///< For each, under a bridge: the sum of its normals that is left in this piece.
  int temporary = 0;  ///< 2: results of programs at the two ends of a step.
  int weight = 0;     ///< If the measure is signed: the factor that this step puts on the path.
  int registers = 0;  ///< Scratch of programs.
  int hazards = 0;    ///< One for each transition.
  int tilts = 0;      ///< For each transition, if some leg needs it: half the rise of its intensity
                      ///< over its mean.
  int probabilities = 0;  ///< Live states by states.
  int matrix = 0;         ///< Twice that shape: scratch.
  int cash = 0;           ///< Live states by states: a step's payments.
  int odds = 0;           ///< One for each move: its probability given that no earlier one is made.
  int moved = 0;          ///< One for each move.
  int by_state = 0;       ///< 3 for each live state: arrivals, gains, reserves.
  int rivals = 0;         ///< For each: its gains by live state, then its running gains.
  int sources = 0;        ///< One running sum, and one for each source of risk.
  int running = 0;        ///< 5: this year's cash flow, its present value, paid, gains, surprise.
  int risk_parts = 0;     ///< A running sum for each; then a surprise for each move, and their sum.
  int desk = 0;           ///< For each live state, the share of its pool that a group has in it.
  int design = 0;         ///< Regressors and targets.
  int ladder = 0;         ///< 2: a level, and the ladder's value.
  int family =
      0;  ///< One for each slot; then for each of a family's legs and sides, its level and amount.
  int count = 0;
  int bins = 0;  ///< Further scratch, which is needed for only one lane at a time.

  LIFEHEDGE_INLINE int with_bins() const { return count + bins; }
};

/// What a trace writes for each of some dates. Amounts are those since the last such date.
struct TraceLayout {
  static constexpr int paid = 0;
  static constexpr int gains = 1;
  static constexpr int reserve = 2;
  static constexpr int money = 3;  ///< For each instrument; then the `lives`, and then the `rows`.
  static constexpr int batch_paths = 128;

  int dates = 0;
  int width = 0;
  int lives = 0;    ///< The live states if they are counted, or else none.
  Range rows;       ///< In `terms`.
  int section = 0;  ///< The longest, which writes those.
};

struct Shape {
  int steps = 0;
  int years = 0;
  int drivers = 0;
  int live_states = 0;
  int states = 0;
  int products = 0;
  int segments = 0;  ///< Further parts of the book whose values are wanted.
  int tallies = 0;
  int regression_sums = 0;
  int counted_states = 0;   ///< All if the paths count the lives in each, or else none.
  int reserved_states = 0;  ///< The live ones if a replay sums the reserves of each, or else none.
  int risk_parts = 0;  ///< The transitions if a replay splits the surprise by them, or else none.
  int rivals = 0;
  int sources = 0;  ///< Of systematic risk, if there are several.
  int traders = 0;
  TraceLayout trace;  ///< Empty except in a trace.
  bool has_tilts = false;
  bool has_premium = false;  ///< The real world differs from the minimal martingale measure.
  bool is_signed = false;    ///< That measure has negative weights.
  bool hidden = false;       ///< A hedge cannot see some factor that the book moves with.
  bool reenters = false;     ///< Some transition leads to a live state.
  bool pooled = false;       ///< Some pool mixes contracts, whose own reserves are then unknown.

  LIFEHEDGE_INLINE int occupied_states() const {
    return counted_states > 0 ? counted_states : live_states;
  }
};

/// What the pass over the closed forms' risks works with.
struct RiskLayout {
  Range factors;      ///< In `terms`.
  int variances = 0;  ///< For each factor, its variance as a constant and a multiple of itself.
  int bonds = 0;
  int transitions = 0;
  int negligible = 0;  ///< The share of its squared length below which a bond adds no direction.
  // Rows.
  int hazards = 0;     ///< For each cohort, since today.
  int deviations = 0;  ///< For each factor.
  int directions = 0;  ///< For each bond and factor, then one more for each factor.
  int scratch = 0;     ///< 3
  int totals = 0;
};

/// What a trader who follows the closed forms works with, beside the factors of a `RiskLayout`.
struct FormulaLayout {
  Range assets;    ///< In `terms`: the log row and the growth row of each.
  int widths = 0;  ///< Of their tables, for each step and asset.
  int shares = 0;  ///< For each instrument and asset, its part of the delta.

  int loadings = 0;  ///< For each step and bond, its slopes in the factors.
  /// For each asset: a delta, a cell and a fraction; each factor's slope; 3 of scratch; and the
  /// bonds' equations, each with its right side and its first diagonal.
  int row = 0;
};

/// All that a pass reads. The host fills one of vectors, and kernels see one of spans.
template <template <class> class Array, class Real>
struct BasicPlan {
  Shape shape;
  Rows rows;
  RiskLayout risk;
  Filter filter;
  FormulaLayout formula;
  Array<Real> numbers;
  Array<int> year_of_date;  ///< Whole years from today.
  Array<RowRef> terms;
  Array<Instruction> instructions;
  Array<Program> programs;
  Array<Series> series;
  Array<Mixture> mixtures;   ///< From the last driver to the first.
  Array<BridgeStep> bridge;  ///< Empty unless Sobol's points may be used.
  Array<BridgeTerm> bridge_terms;
  Array<Asset> assets;
  Array<AssetJumps> jumps;
  Array<Factor> factors;  ///< Each after the factors that its level follows, where possible.
  Array<Regime> regimes;
  Array<Index> indices;
  Array<Memory> memories;
  Array<Monomial> monomials;  ///< Each after its parent.
  Array<Bond> bonds;
  Array<Coordinate> coordinates;
  Array<Hinge> hinges;
  Array<Believed> believed;
  Array<Move> transitions;
  Array<Move> moves;  ///< Every pair of states that one step can join, ordered by `from`.
  Array<Hazard> hazards;
  Array<Ladder> ladders;
  Array<Cohort> cohorts;
  Array<Leg> legs;
  Array<Holder> holders;
  Array<Contract> contracts;
  Array<FamilyLeg> family_legs;
  Array<Family> families;
  Array<Ranking> rankings;
  Array<RankedStage> ranked_stages;
  Array<RankedRung> ranked_rungs;
  Array<Member> members;
  Array<int> segments;
  Array<GuideDate> guide_dates;
  Array<Guide> guides;
  Array<View> views;
  Array<Regressor> regressors;
  Array<Pool> pools;
  Array<Group> groups;
  Array<Section> sections;
  /// With a hidden factor, the first sees it and the second never learns. The rest each lack an
  /// instrument.
  Array<Rival> rivals;
  Array<int> returns;  ///< The return row of each instrument, or -1.
  Array<int> trades;   ///< For each schedule and date: 1 if it trades then.
  Array<Trader> traders;
  Array<ReserveFormula> formulas;
  Array<int> formula_bonds;  ///< Their instruments.
  Array<int> trace_of_date;  ///< The first of a trace's dates that is not before it.
  Array<OwnLives> own_lives;
  Array<OwnHolding> own_holdings;
  Array<unsigned> sources;  ///< A bit for each of its drivers.
  Array<RiskTerms> risk_terms;
  Array<Squares> squares;
  Array<RiskDate> risk_dates;
};

template <class T>
using Vector = std::vector<T>;

using Plan = BasicPlan<Vector, double>;

template <class Real>
using PlanView = BasicPlan<Span, Real>;

/// A view of `plan` with the given numbers, whose records are wherever `place` puts them. It
/// is shown each array in turn.
template <class Real, class Source, class Place>
PlanView<Real> view_of(Source& plan, Span<Real> numbers, Place place) {
  return {plan.shape,
          plan.rows,
          plan.risk,
          plan.filter,
          plan.formula,
          numbers,
          place(plan.year_of_date),
          place(plan.terms),
          place(plan.instructions),
          place(plan.programs),
          place(plan.series),
          place(plan.mixtures),
          place(plan.bridge),
          place(plan.bridge_terms),
          place(plan.assets),
          place(plan.jumps),
          place(plan.factors),
          place(plan.regimes),
          place(plan.indices),
          place(plan.memories),
          place(plan.monomials),
          place(plan.bonds),
          place(plan.coordinates),
          place(plan.hinges),
          place(plan.believed),
          place(plan.transitions),
          place(plan.moves),
          place(plan.hazards),
          place(plan.ladders),
          place(plan.cohorts),
          place(plan.legs),
          place(plan.holders),
          place(plan.contracts),
          place(plan.family_legs),
          place(plan.families),
          place(plan.rankings),
          place(plan.ranked_stages),
          place(plan.ranked_rungs),
          place(plan.members),
          place(plan.segments),
          place(plan.guide_dates),
          place(plan.guides),
          place(plan.views),
          place(plan.regressors),
          place(plan.pools),
          place(plan.groups),
          place(plan.sections),
          place(plan.rivals),
          place(plan.returns),
          place(plan.trades),
          place(plan.traders),
          place(plan.formulas),
          place(plan.formula_bonds),
          place(plan.trace_of_date),
          place(plan.own_lives),
          place(plan.own_holdings),
          place(plan.sources),
          place(plan.risk_terms),
          place(plan.squares),
          place(plan.risk_dates)};
}

template <class T>
Span<T> span_of(const std::vector<T>& values) {
  return {values.data(), static_cast<int>(values.size())};
}

template <class Real>
PlanView<Real> host_view(const Plan& plan, const std::vector<Real>& numbers) {
  return view_of(plan, span_of(numbers), [](const auto& records) { return span_of(records); });
}

}  // namespace lifehedge::kernels

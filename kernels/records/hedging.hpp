#pragma once

#include "kernels/records/programs.hpp"

// Regressions, and those who trade by them.

namespace lifehedge::kernels {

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

}  // namespace lifehedge::kernels

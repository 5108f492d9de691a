#pragma once

#include "kernels/records/payments.hpp"

namespace lifehedge::kernels {

/// A state variable, standardised date by date for the regression.
struct Coordinate {
  int source_row = 0;
  int row = 0;
  int numbers = 0;

  LIFEHEDGE_INLINE int mean(int date) const { return numbers + 2 * date; }
  LIFEHEDGE_INLINE int inverse_deviation(int date) const { return mean(date) + 1; }
};

/// `max(coordinate - knot, 0)`, whose square is a quadratic spline.
struct Hinge {
  int source_row = 0;
  int row = 0;
  int knot = 0;
};

/// A proxy reserve's table at one date: a cubic spline on equally wide cells of the log price.
struct ProxyDate {
  int cells = 0;
  int numbers = 0;
  int table = 0;  ///< Four coefficients for each live state, cell and curve.

  LIFEHEDGE_INLINE int lower_end() const { return numbers; }
  /// The cells in one unit of the log price.
  LIFEHEDGE_INLINE int density() const { return numbers + 1; }
  /// Where only the reserve is tabulated: one of its slopes, as a multiple of it.
  LIFEHEDGE_INLINE int multiple(int state, int slope, int slopes) const {
    return numbers + 2 + state * slopes + slope;
  }
};

/// The rows that a proxy reserve fills. Curve 0 is the reserve, and the others are its slopes in
/// the coordinates. A delta is a derivative by the log price.
struct ProxyRows {
  int first = 0;
  int curves = 0;  ///< 1 if the slopes are multiples of the reserve and need no curves.

  LIFEHEDGE_INLINE int value(int curve) const { return first + 2 * curve; }
  LIFEHEDGE_INLINE int delta(int curve) const { return value(curve) + 1; }
  LIFEHEDGE_INLINE int curve_of(int slope) const { return curves == 1 ? 0 : 1 + slope; }
  /// The first-order effect of all the coordinates: the sum of each times its slope.
  LIFEHEDGE_INLINE int shift() const { return value(curves); }
  LIFEHEDGE_INLINE int end() const { return shift() + 1; }
  LIFEHEDGE_INLINE ProxyRows from(int row) const { return {row + first, curves}; }
};

/// A tabulated approximate reserve as a function of one asset, with its slopes in the factors.
struct ProxyReserve {
  int log_row = 0;  ///< The state row of the asset's log growth.
  Range slopes;     ///< In `terms`: the coordinates.
  ProxyRows rows;   ///< Counted from a live state's first feature row.
  int dates = 0;    ///< Today's table, in `proxy_dates`.
  /// Paths can go far past the table, which is then extended linearly in the price.
  bool extends = false;
};

/// A proxy reserve that a program works out on each path, with further features that correct it.
/// Each live state has the same features, and the first is the gross size of the reserve.
struct ProxyProgram {
  Call call;  ///< Its results are the features of each live state in turn.
  int features = 0;
};

/// A basis function, which is the product of two features. If it belongs to a holding, it is also
/// multiplied by that instrument's return.
struct Regressor {
  RowRef left, right;
  int return_row = 0;
  int instrument = -1;  ///< Negative for a term of the reserve.
};

/// `slope z + constant` plus a sum of puts `weight max(strike - z, 0)`, where z is the level times
/// a sign. It stands for all the members of a guarantee group in the fit.
struct PutStrip {
  Call level;
  int puts = 0;
  int numbers = 0;

  LIFEHEDGE_INLINE int sign() const { return numbers; }
  LIFEHEDGE_INLINE int slope() const { return numbers + 1; }
  LIFEHEDGE_INLINE int constant() const { return numbers + 2; }
  LIFEHEDGE_INLINE int strike(int put) const { return numbers + 3 + 2 * put; }
  LIFEHEDGE_INLINE int weight(int put) const { return strike(put) + 1; }
};

/// One payment rule of a whole pool, scaled by the pool's units.
struct PoolLeg {
  Leg leg;
  PutStrip strip;  ///< Multiplies the amount, if it has a level.
};

/// The sums of one regression: the upper triangle of the first `regressors` rows of `x x'`. Here x
/// holds the regressors, then the next date's reserve terms by live state, then the payments.
struct RegressionLayout {
  int regressors = 0;
  int columns = 0;

  LIFEHEDGE_INLINE int at(int row, int column) const {
    return row * columns - row * (row + 1) / 2 + column;
  }
  LIFEHEDGE_INLINE int size() const { return at(regressors, regressors); }
};

/// The rows that hold one path's x of a `RegressionLayout`, and the weight that multiplies it.
struct DesignRows {
  int first = 0;
  RegressionLayout layout;

  LIFEHEDGE_INLINE int regressor(int m) const { return first + m; }
  LIFEHEDGE_INLINE int first_target() const { return first + layout.regressors; }
  LIFEHEDGE_INLINE int payments() const { return first + layout.columns - 1; }
  LIFEHEDGE_INLINE int weight() const { return first + layout.columns; }
  LIFEHEDGE_INLINE int count() const { return layout.columns + 1; }
};

/// Contracts of one cohort, or policies of one product, that share a regression at each step and in
/// each live state. Only cohorts have legs and proxy reserves.
struct Pool {
  int steps = 0;
  int live_states = 0;
  Range legs;
  Range proxies;
  ProxyProgram program;  ///< Takes the place of the tabulated proxies, if it has features.
  Range regressors;
  int reserve_terms = 0;  ///< The first regressors span the reserve, and the rest the holdings.
  int state_rows = 0;     ///< The feature rows for each live state.
  int inverse_size = 0;   ///< For each step: one over the weight of the contracts still in force.
  int sums = 0;  ///< Its first total in the fit, counted from the end of the fault counters.
  int coefficients = 0;  ///< Its first coefficient in a strategy.

  LIFEHEDGE_INLINE RegressionLayout layout() const {
    return {regressors.count, regressors.count + live_states * reserve_terms + 1};
  }
  LIFEHEDGE_INLINE int first_sum(int step, int state) const {
    return sums + (step * live_states + state) * layout().size();
  }
  LIFEHEDGE_INLINE int first_coefficient(int step, int state) const {
    return coefficients + (step * live_states + state) * regressors.count;
  }
};

/// The rows that a pool keeps between two trading dates, in the fit of a strategy that does not
/// trade at every step.
struct IntervalRows {
  int first = 0;
  int instruments = 0;
  int live_states = 0;
  RegressionLayout layout;

  LIFEHEDGE_INLINE int return_so_far(int instrument) const { return first + instrument; }
  /// The design rows of a life that was in this state at the last trading date.
  LIFEHEDGE_INLINE DesignRows design(int state) const {
    return {first + instruments + state * (DesignRows{0, layout}.count() + live_states), layout};
  }
  /// The probability that such a life is now in a live state.
  LIFEHEDGE_INLINE int probability(int from, int to) const {
    return design(from).weight() + 1 + to;
  }
  LIFEHEDGE_INLINE int count() const { return design(live_states).first - first; }
};

/// The regressions: their features, their regressors, and the payments that they explain.
template <template <class> class Array>
struct BasisPart {
  Array<Coordinate> coordinates;
  Array<Hinge> hinges;
  Array<ProxyDate> proxy_dates;
  Array<ProxyReserve> proxies;

  Array<Regressor> regressors;
  Array<PoolLeg> legs;
  Array<Pool> pools;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.coordinates...);
    visit(parts.hinges...);
    visit(parts.proxy_dates...);
    visit(parts.proxies...);

    visit(parts.regressors...);
    visit(parts.legs...);
    visit(parts.pools...);
  }
};

}  // namespace lifehedge::kernels

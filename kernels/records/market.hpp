#pragma once

#include <cstdint>

#include "kernels/records/core.hpp"
#include "kernels/records/process.hpp"

namespace lifehedge::kernels {

/// A fund or other risky asset.
struct Asset {
  int driver = 0;      ///< Which of the step's normals moves it.
  int log_row = 0;     ///< The logarithm of the growth.
  int growth_row = 0;  ///< The price over the forward price, which is a martingale.
  int price_row = 0;
  int return_row = 0;  ///< The discounted gain over the step, for each unit of money held.
  int spot = 0;
  int numbers = 0;
  int local =
      -1;  ///< The first number of its `LocalSteps`; negative if the volatility is constant.
  bool is_added_to = false;  ///< Jumps or a random variance add to its log return.
  int supplied = -1;         ///< Its log returns on supplied paths, if they give it.

  /// The standard deviation of the step's log return, or the width of a local volatility's table.
  LIFEHEDGE_INLINE int deviation(int step) const { return numbers + 4 * step; }
  /// The forward price at the end of the step.
  LIFEHEDGE_INLINE int forward(int step) const { return deviation(step) + 1; }
  /// The drift of the log return, in the real world or under the minimal martingale measure.
  LIFEHEDGE_INLINE int drift(int step, bool real_world) const {
    return deviation(step) + (real_world ? 3 : 2);
  }
};

/// The law of an asset's jumps in one step, under one measure.
struct JumpStep {
  static constexpr int fixed_numbers = 3;

  int numbers = 0;

  /// The risk premium over the variance of returns; 0 in the real world.
  LIFEHEDGE_INLINE int tilt() const { return numbers; }
  /// The share of proposed jumps that are drawn from the real-world law.
  LIFEHEDGE_INLINE int real_share() const { return numbers + 1; }
  /// The factor that gives a path's signed weight a mean of 1.
  LIFEHEDGE_INLINE int weight() const { return numbers + 2; }
  /// The probability that more than n jumps are proposed.
  LIFEHEDGE_INLINE int more_than(int n) const { return numbers + fixed_numbers + n; }
};

/// An asset's jumps. Under the minimal martingale measure their law is a difference of two normal
/// laws. So jumps are proposed from the sum of the two, and then thinned.
struct AssetJumps {
  /// Jumps take their uniforms from here on, far past those of the drivers and the model
  /// points.
  static constexpr int first_uniforms = 1 << 30;

  int return_row = 0;     ///< Receives the sum of the step's log jumps.
  int first_uniform = 0;  ///< The uniform that decides how many jumps are proposed.
  int most = 0;           ///< The most proposals in a step.
  int size = 0;
  int numbers = 0;

  LIFEHEDGE_INLINE int log_mean() const { return size; }
  LIFEHEDGE_INLINE int log_deviation() const { return size + 1; }
  LIFEHEDGE_INLINE int size_uniform(int jump) const { return first_uniform + 2 + 2 * jump; }
  LIFEHEDGE_INLINE int thinning_uniform(int jump) const { return size_uniform(jump) + 1; }
  LIFEHEDGE_INLINE JumpStep in(int step, bool real_world) const {
    return {numbers + (2 * step + (real_world ? 1 : 0)) * (JumpStep::fixed_numbers + most)};
  }
};

/// Heston's variance of an asset. A factor's record gives it its start and its normal.
struct Variance {
  static constexpr int step_numbers = 9;

  int row = 0;
  int driver = 0;
  int asset_driver = 0;
  int return_row = 0;  ///< Receives the step's log return, apart from its risk premium.
  int numbers = 0;

  /// The mean at the end of the step is `decay v + pull`.
  LIFEHEDGE_INLINE int decay(int step) const { return numbers + step_numbers * step; }
  LIFEHEDGE_INLINE int pull(int step, bool real_world) const {
    return decay(step) + (real_world ? 1 : 2);
  }
  /// The variance of that end is this multiple of `decay v + mean`.
  LIFEHEDGE_INLINE int variance_scale(int step) const { return decay(step) + 3; }
  /// The integral over the step is `end_weight` times the sum of the two ends, plus `between`.
  LIFEHEDGE_INLINE int end_weight(int step) const { return decay(step) + 4; }
  LIFEHEDGE_INLINE int between(int step, bool real_world) const {
    return decay(step) + (real_world ? 5 : 6);
  }
  /// The log return for each unit by which the variance ends above its mean.
  LIFEHEDGE_INLINE int leverage(int step) const { return decay(step) + 7; }
  /// The correlation of the asset's normal with the variance's.
  LIFEHEDGE_INLINE int correlation(int step) const { return decay(step) + 8; }
};

/// The table of a local volatility. A step's log return is `a + b z + c z^2` for a normal z. For
/// each step, b and c are straight lines between equally spaced values of `y / (width + |y|)`,
/// where y is the log growth.
struct LocalSteps {
  static constexpr int cells = 256;
  static constexpr int numbers = 4 * cells;  ///< For each cell: b, its rise, c, its rise.
};

/// A mean-reverting diffusion.
struct Factor {
  Process process = Process::square_root;
  int driver = 0;
  int row = 0;
  int initial = 0;
  LinearForm mean;  ///< The mean of its value at the end of a step, given the start.
  int numbers = 0;
  int supplied = -1;  ///< Its values at the ends of the steps on supplied paths, if they give it.

  LIFEHEDGE_INLINE int initial_mean() const { return initial; }
  LIFEHEDGE_INLINE int initial_variance() const { return initial + 1; }
  /// The share of a deviation at the start of the step that is left at its end.
  LIFEHEDGE_INLINE int decay(int step) const { return numbers + 2 * step; }
  /// The step's variance; for a square-root factor, its multiple of `decay x + mean`.
  LIFEHEDGE_INLINE int variance_scale(int step) const { return decay(step) + 1; }
  /// A Jacobi factor's variance is `a (1 - x^2) + b (1 - x mean) + c (1 - mean^2)` instead.
  LIFEHEDGE_INLINE int jacobi_a(int step) const { return numbers + 3 * step; }
  LIFEHEDGE_INLINE int jacobi_b(int step) const { return jacobi_a(step) + 1; }
  LIFEHEDGE_INLINE int jacobi_c(int step) const { return jacobi_a(step) + 2; }
};

/// Correlates a driver's normal, by one row of a Cholesky factor. Under the minimal martingale
/// measure the result also has a mean.
struct Mixture {
  int driver = 0;
  LinearForm pricing;
  LinearForm real;
};

/// The loading of one Sobol coordinate on the sum of a driver's normals over one interval of the
/// Brownian bridge.
struct BridgeTerm {
  int driver = 0;
  int weight = 0;
  int dimension = 0;
  std::uint64_t directions = 0;  ///< Sobol's direction numbers, a byte each.
};

/// The law of one step's normal, given the sum of the normals that remain in its interval of the
/// Brownian bridge.
struct BridgeStep {
  Range terms;  ///< Empty unless an interval begins with this step.
  int numbers = 0;

  /// The normal's mean, as a share of that sum.
  LIFEHEDGE_INLINE int share() const { return numbers; }
  LIFEHEDGE_INLINE int deviation() const { return numbers + 1; }
};

/// A factor that switches between some values, as a Markov chain.
struct Regime {
  int driver = 0;
  int row = 0;
  int count = 0;
  int indicators = 0;  ///< A state row for each regime: 1 on the paths that are in it, or else 0.
  int values = 0;
  int numbers = 0;

  LIFEHEDGE_INLINE int probability_today(int regime) const { return values + count + regime; }
  /// A matrix of the probabilities of ending the step in each regime or an earlier one.
  LIFEHEDGE_INLINE int cumulative(int step) const { return numbers + 2 * step * count * count; }
  /// The transition matrix over half of the step.
  LIFEHEDGE_INLINE int half_step(int step) const { return cumulative(step) + count * count; }
};

/// A survivor index: the exponential of minus its integrated intensity.
struct Index {
  int row = 0;
  Hazard hazard;
};

/// The average of an asset's price so far, or its peak on anniversaries. A peak has a state row for
/// each day of the year on which some policy has its anniversary. A second row for each day leaves
/// out the end of the step, and serves payments within the step.
struct PathStatistic {
  Call price;
  int row = 0;
  int days = 0;  ///< 0 for an average.
  int numbers = 0;

  LIFEHEDGE_INLINE int today() const { return numbers; }
  /// For an average, the step's share of the time so far. For a peak, the anniversary on which the
  /// step ends, or -1.
  LIFEHEDGE_INLINE int of_step(int step) const { return numbers + 1 + step; }
};

/// A state row that holds `parent * (factor - shift)`, or `factor - shift` if there is no parent.
struct Monomial {
  int row = 0;
  int parent_row = -1;
  int factor_row = 0;
  int shift = 0;
};

/// A bond whose price is the exponential of an affine function of the factors, times a polynomial
/// if `price` has terms.
struct Bond {
  LinearForm log_return;
  int return_row = 0;
  LinearForm price;   ///< The polynomial at the start of the step.
  LinearForm change;  ///< Its change over the step.
  int supplied = -1;  ///< Its returns on supplied paths, if they give its price.
};

/// A European option, priced by Black's formula in units of its discounted strike today. Its forms
/// are for the end of each step.
struct Option {
  // Its table has a cell for each of these, with a bilinear function that gives the implied
  // deviation as a multiple of the root of `variance`. The cells are equally wide in
  // `y / (2 + |y|)`, for a log moneyness of y such roots, and in `root / (root + typical_root)`,
  // for the root of Heston's variance.
  static constexpr int moneyness_cells = 64;
  static constexpr int variance_cells = 24;
  static constexpr double least_price = 1e-9;  ///< Added, so that a return is always finite.
  static constexpr double least_vega = 0.05;   ///< As a share of that at the money.

  int steps = 0;
  int rows = 0;  ///< Three state rows.
  int return_row = 0;
  LinearForm log_moneyness;
  LinearForm log_strike;  ///< 0 unless interest rates are random.
  LinearForm variance;    ///< Of the log moneyness, up to maturity.
  int table = -1;         ///< Negative if Black's formula is exact.
  int variance_row = -1;  ///< Heston's; if there is none, the table has one cell for it.
  int numbers = 0;

  LIFEHEDGE_INLINE int price_row() const { return rows; }
  /// The price of as many options as have the vega of a typical one at the money.
  LIFEHEDGE_INLINE int lot_row() const { return rows + 1; }
  /// The delta of that many, as money in the asset.
  LIFEHEDGE_INLINE int lot_delta_row() const { return rows + 2; }

  LIFEHEDGE_INLINE int today(int row) const { return numbers + row - rows; }
  /// 1 for a call, and -1 for a put.
  LIFEHEDGE_INLINE int sign() const { return numbers + 3; }
  LIFEHEDGE_INLINE int typical_root() const { return numbers + 4; }
  /// `variance` on the central path.
  LIFEHEDGE_INLINE int typical_variance(int step) const { return numbers + 5 + step; }
  LIFEHEDGE_INLINE int table_size() const {
    return 4 * moneyness_cells * (variance_row < 0 ? 1 : variance_cells);
  }
};

/// The risk factors: all that is random apart from the lives.
template <template <class> class Array>
struct MarketPart {
  bool has_premium = false;  ///< The real world differs from the minimal martingale measure.
  bool is_signed = false;    ///< That measure gives some paths a negative weight.
  /// The number of the user's own paths, or 0. A record's `supplied` numbers are by step and then
  /// by path, and take the place of its model's.
  int supplied_paths = 0;
  Array<Mixture> mixtures;   ///< From the last driver to the first.
  Array<BridgeStep> bridge;  ///< Empty unless Sobol points may be used.
  Array<BridgeTerm> bridge_terms;
  Array<Asset> assets;
  Array<AssetJumps> jumps;
  Array<Variance> variances;
  Array<Factor> factors;  ///< Each after the factors that its level follows, where possible.
  Array<Regime> regimes;
  Array<Index> indices;
  Array<PathStatistic> path_statistics;
  Array<Monomial> monomials;  ///< Each after its parent.
  Array<Bond> bonds;
  Array<Option> options;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.has_premium...);
    visit(parts.is_signed...);
    visit(parts.supplied_paths...);
    visit(parts.mixtures...);
    visit(parts.bridge...);
    visit(parts.bridge_terms...);
    visit(parts.assets...);
    visit(parts.jumps...);
    visit(parts.variances...);
    visit(parts.factors...);
    visit(parts.regimes...);
    visit(parts.indices...);
    visit(parts.path_statistics...);
    visit(parts.monomials...);
    visit(parts.bonds...);
    visit(parts.options...);
  }
};

}  // namespace lifehedge::kernels

#pragma once

#include <cstdint>

#include "kernels/records/programs.hpp"

// All that is random apart from the lives.

namespace lifehedge::kernels {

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

/// One of Sobol's coordinates, as a normal, and its part in the sum of a driver's normals over a
/// piece of the Brownian bridge.
struct BridgeTerm {
  int driver = 0;
  int weight = 0;
  int dimension = 0;
  std::uint64_t directions = 0;  ///< A byte for each bit of a point's number.
};

struct BridgeStep {
  Range terms;  ///< Empty unless a piece begins here.
  /// Given the sum that is left of the piece, this step's normal has a mean and a deviation. The
  /// two numbers are that mean over the sum, and that deviation.
  int numbers = 0;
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

}  // namespace lifehedge::kernels

#pragma once

#include <algorithm>
#include <cstdint>

#include "kernels/plan.hpp"
#include "kernels/portable.hpp"

// Whatever a pass finds is a flat array of doubles that adds over paths, and so over batches,
// threads and restarts. This file says what is where. Every pass begins with the plan's tallies.

namespace lifehedge::kernels {

/// Checkpoints hold these numbers. The fit and the replay are in the real world, and the rest under
/// the minimal martingale measure.
enum class Pass : int {
  value,
  fit,
  replay,
  risk,     ///< Integrates the closed forms' risks over the factors, in double only.
  pricing,  ///< A value pass that takes a strategy's gains off, for when the two measures differ.
  sources,  ///< Splits the systematic risk, in the real world.
  trace,    ///< A replay whose totals are each path's own amounts over time, in batches of a fixed
            ///< size.
};

/// Whether a pass has `Outputs` for each path.
LIFEHEDGE_INLINE bool has_outputs(Pass pass) {
  return pass != Pass::fit && pass != Pass::risk;
}

LIFEHEDGE_INLINE bool samples_lives(Pass pass) {
  return pass == Pass::replay || pass == Pass::trace;
}

/// How the paths of a value pass are drawn. They come in bundles that are independent of each
/// other.
enum class Sampling : int {
  independent,
  antithetic,  ///< Each odd path mirrors the one before.
  sobol,       ///< Each bundle is its own scramble of Sobol's first points.
};

constexpr int sobol_bits = 7;
constexpr int sobol_paths = 1 << sobol_bits;

LIFEHEDGE_INLINE int bundle_paths(Sampling sampling) {
  if (sampling == Sampling::sobol) return sobol_paths;
  return sampling == Sampling::antithetic ? 2 : 1;
}

/// What a pass needs besides the plan.
struct Settings {
  Pass pass = Pass::value;
  std::uint64_t seed = 0;
  std::uint32_t stream = 0;  ///< Different streams are independent sets of paths.
  double centre = 0;         ///< Replay: close to the value. Moments are taken about it.
  double unit = 1;           ///< Replay: the size of the book, which places the histogram.
  /// The pass must be over whole bundles. A sum of squares counts each path at its bundle's mean.
  Sampling sampling = Sampling::independent;
  int trades = -1;  ///< Fit: where its schedule begins in `trades`, unless it trades at every date.
};

/// One regression of one step and live state: the upper triangle of the first `regressors` rows of
/// `x x'`, where x is the regressors, the next date's reserve terms by live state, and the
/// payments.
struct RegressionLayout {
  int regressors = 0;
  int columns = 0;

  LIFEHEDGE_INLINE int at(int row, int column) const {
    return row * columns - row * (row + 1) / 2 + column;
  }
  LIFEHEDGE_INLINE int size() const { return at(regressors, regressors); }
};

LIFEHEDGE_INLINE RegressionLayout regression_layout(const Shape& shape, const Pool& pool) {
  return {pool.regressors.count,
          pool.regressors.count + shape.live_states * pool.reserve_terms + 1};
}

LIFEHEDGE_INLINE int regression_start(const Shape& shape, const Pool& pool, int step, int state) {
  return shape.tallies + pool.sums +
         (step * shape.live_states + state) * regression_layout(shape, pool).size();
}

LIFEHEDGE_INLINE int coefficient_start(const Shape& shape, const Pool& pool, int step, int state) {
  return pool.coefficients + (step * shape.live_states + state) * pool.regressors.count;
}

/// The outputs of a rival.
struct Rivals {
  static constexpr int cost = 0;  ///< Less the centre. Until a path is complete, its gains.
  static constexpr int square = 1;
  static constexpr int gap = 2;  ///< That square less the one of the hedge's own cost.
  static constexpr int count = 3;
  // The first rivals, if a factor is hidden.
  static constexpr int seeing = 0;
  static constexpr int blind = 1;
};

/// Amounts that are added up over the whole book on each path, in double.
struct Outputs {
  static constexpr int paid = 0;      ///< Discounted payments to the sampled lives.
  static constexpr int gains = 1;     ///< Discounted trading gains.
  static constexpr int surprise = 2;  ///< Actual minus expected transitions, times sums at risk.
  static constexpr int value = 3;     ///< Payments less gains, with lives at their expectation.
  Shape shape;

  LIFEHEDGE_INLINE static int product(int index) { return value + 1 + index; }
  LIFEHEDGE_INLINE int segment(int index) const { return product(shape.products) + index; }
  /// A transition's surprises times those of all: their mean is its part of the variance.
  LIFEHEDGE_INLINE int risk_part(int transition) const {
    return segment(shape.segments) + transition;
  }
  /// Its gains, and then its transaction costs.
  LIFEHEDGE_INLINE int trader(int index) const { return risk_part(shape.risk_parts) + 2 * index; }
  LIFEHEDGE_INLINE int rival(int index, int figure = Rivals::cost) const {
    return trader(shape.traders) + Rivals::count * index + figure;
  }
  /// Their means are variances: of all sources together, of each alone, and of their interplay.
  LIFEHEDGE_INLINE int source(int index) const { return rival(shape.rivals) + 2 * index; }
  /// The last, less the first of them.
  LIFEHEDGE_INLINE int source_gap(int index) const { return source(index) + 1; }
  LIFEHEDGE_INLINE int cash_flow(int year) const {
    return source(shape.sources > 0 ? shape.sources + 2 : 0) +
           year * (3 + shape.counted_states + shape.reserved_states);
  }
  LIFEHEDGE_INLINE int present_value(int year) const { return cash_flow(year) + 1; }
  /// The present values of this year and all later ones.
  LIFEHEDGE_INLINE int still_to_pay(int year) const { return cash_flow(year) + 2; }
  /// At the end of the year, as is `reserve`.
  LIFEHEDGE_INLINE int lives(int year, int state) const { return cash_flow(year) + 3 + state; }
  LIFEHEDGE_INLINE int reserve(int year, int state) const {
    return lives(year, shape.counted_states) + state;
  }
  LIFEHEDGE_INLINE int trace(int date) const {
    return cash_flow(shape.years) + date * shape.trace.width;
  }
  LIFEHEDGE_INLINE int count() const { return trace(shape.trace.dates); }
};

/// Sums of powers over a replay, of the cost x (paid less gains), the unhedged payments a, the
/// systematic and unsystematic parts of x, and the value v.
struct Moments {
  static constexpr int cost = 0;           ///< x to x^6
  static constexpr int unhedged = 6;       ///< a to a^4
  static constexpr int systematic = 10;    ///< To the fourth power.
  static constexpr int unsystematic = 14;  ///< To the fourth power.
  static constexpr int value = 18;         ///< v, v^2, x v
  static constexpr int mixed = 21;         ///< x a, x^2 a, x a^2, x^2 a^2
  static constexpr int count = 25;
};

/// Buckets of the cost, ascending, that widen in proportion to their distance from the centre.
struct Histogram {
  static constexpr int bits = 7;  ///< A bucket is at most 2^-7 of its distance wide.
  static constexpr int lowest_exponent = -32;
  static constexpr int octaves = 48;
  static constexpr int per_side = octaves << bits;
  static constexpr int buckets = 2 * per_side;
};

/// Variances under continuous trading. The risk pass has a sum and a sum of squares for each.
struct RiskTotals {
  static constexpr int hedged_away = 0;
  static constexpr int undiversifiable = 1;  ///< Systematic, for the expected numbers of lives.
  static constexpr int diversifiable = 2;    ///< Systematic, from those numbers' own variance.
  // Sums of the others.
  static constexpr int systematic = 3;
  static constexpr int unsystematic = 4;
  static constexpr int residual = 5;
  static constexpr int unhedged = 6;

  LIFEHEDGE_INLINE static int transition(int index) { return unhedged + 1 + index; }
};

/// Pairs of paths, or larger bundles, are dealt to strands in turn, and the value is summed over
/// each. Two runs on the same random numbers can then be compared strand by strand, without keeping
/// any path.
struct Strands {
  static constexpr int count = 256;
  Sampling sampling = Sampling::independent;

  /// The paths that are dealt together.
  LIFEHEDGE_INLINE unsigned hand() const { return sampling == Sampling::sobol ? sobol_paths : 2; }
  LIFEHEDGE_INLINE int of(std::uint64_t path) const {
    return static_cast<int>((sampling == Sampling::sobol ? path / sobol_paths : path / 2) % count);
  }

  /// How many of the first paths a strand has.
  std::uint64_t paths_in(std::uint64_t strand, std::uint64_t paths) const {
    const std::uint64_t round = std::uint64_t{hand()} * count;
    const std::uint64_t before = strand * hand();
    return paths / round * hand() + std::clamp(paths % round, before, before + hand()) - before;
  }
};

/// The totals of a value or replay pass.
struct ValueLayout {
  Shape shape;
  int contracts = 0;  ///< With the families' members, which follow them.

  /// Sum, and sum of squares.
  LIFEHEDGE_INLINE int contract(int index) const { return shape.tallies + 2 * index; }
  LIFEHEDGE_INLINE int output(int index) const { return contract(contracts) + 2 * index; }
  LIFEHEDGE_INLINE int strand(int index) const { return output(Outputs{shape}.count()) + index; }
  /// Those of the hedge, or else of a trader. A trader's unhedged and unsystematic amounts are the
  /// hedge's cost.
  LIFEHEDGE_INLINE int moments(int trader = -1) const {
    return strand(Strands::count) + (trader + 1) * (Moments::count + 2 * Histogram::buckets);
  }
  /// Count, and sum of the value.
  LIFEHEDGE_INLINE int bucket(int index, int trader = -1) const {
    return moments(trader) + Moments::count + 2 * index;
  }
};

inline ValueLayout value_layout(const Plan& plan) {
  return {plan.shape, static_cast<int>(plan.contracts.size() + plan.members.size())};
}

template <class Real>
LIFEHEDGE_INLINE ValueLayout value_layout(const PlanView<Real>& plan) {
  return {plan.shape, plan.contracts.size + plan.members.size};
}

inline int totals_size(const Plan& plan, Pass pass) {
  if (pass == Pass::fit) return plan.shape.tallies + plan.shape.regression_sums;
  if (pass == Pass::risk)
    return plan.shape.tallies + 2 * RiskTotals::transition(plan.risk.transitions);
  if (pass == Pass::trace)
    return plan.shape.tallies +
           TraceLayout::batch_paths * plan.shape.trace.dates * plan.shape.trace.width;
  const ValueLayout layout = value_layout(plan);
  return layout.moments(pass == Pass::replay ? plan.shape.traders : -1);
}

}  // namespace lifehedge::kernels

#pragma once

#include <algorithm>
#include <cstdint>

#include "kernels/plan.hpp"
#include "kernels/portable.hpp"

// The layout of a pass's totals. Totals are a flat array of doubles that can be added over paths,
// and so over batches, threads and restarts. Each pass's totals begin with the plan's fault
// counters, which count faults such as an amount that is not finite.

namespace lifehedge::kernels {

/// The kinds of simulation. The fit and the replay run in the real world, and valuations under the
/// minimal martingale measure. Checkpoints store these numbers, so their order is fixed.
enum class Pass : int {
  value,
  fit,
  replay,
  risk,     ///< Integrates the closed forms' risks over the factors, in double only.
  pricing,  ///< A valuation with the hedge's gains as a control variate, if the measures differ.
  sources,  ///< Splits the systematic risk, in the real world.
  trace,    ///< A replay that returns each path's own amounts over time, for charts.

  sensitivities,  ///< A valuation, policy by policy, that also finds derivatives.
};

/// Whether a pass has `Outputs` for each path.
LIFEHEDGE_INLINE bool has_outputs(Pass pass) {
  return pass != Pass::fit && pass != Pass::risk;
}

/// Whether a pass follows no hedge and fits none.
LIFEHEDGE_INLINE bool only_values(Pass pass) {
  return pass == Pass::value || pass == Pass::sensitivities;
}

LIFEHEDGE_INLINE bool samples_lives(Pass pass) {
  return pass == Pass::replay || pass == Pass::trace;
}

LIFEHEDGE_INLINE bool is_real_world(Pass pass) {
  return samples_lives(pass) || pass == Pass::fit || pass == Pass::sources;
}

/// Whether a pass trades on a strategy, and so runs each policy's replay.
LIFEHEDGE_INLINE bool replays(Pass pass) {
  return samples_lives(pass) || pass == Pass::pricing;
}

/// Whether a pass has totals for the value of each contract or policy.
LIFEHEDGE_INLINE bool has_values(Pass pass) {
  return only_values(pass) || pass == Pass::replay || pass == Pass::pricing;
}

/// Returns the program that a pass runs for a policy.
LIFEHEDGE_INLINE int program_of(const PolicyPool& pool, const Policy& policy, Pass pass) {
  if (pass == Pass::value) return policy.value < 0 ? pool.value : policy.value;
  if (pass == Pass::sensitivities) return pool.adjoint;
  return replays(pass) ? policy.replay : policy.fit;
}

/// How the paths of a value pass are drawn. A bundle is a set of paths that are drawn together: one
/// path, an antithetic pair or a Sobol set. Different bundles are independent.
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

/// Makes a trace one of four replays that share their paths up to some date, and then part. They
/// come in two pairs. The replays of a pair differ only in the risk factors' shocks over the one
/// step from that date, and the two pairs have independent futures.
struct Branch {
  static constexpr int count = 4;

  int index = -1;  ///< Which of the four; negative if the paths do not part.
  int paths =
      1;  ///< This many consecutive paths part at the same one of the plan's `branch_dates`.
  bool mirrors = false;  ///< A pair's shocks are each other's negatives, and not independent.

  /// For a nested simulation: in this many first steps, every path is the one numbered
  /// `shared_path`.
  int shared_steps = 0;
  int shared_path = 0;

  LIFEHEDGE_INLINE bool is_shared(int step) const {
    return shared_steps > 0 && shared_steps > step;
  }
};

/// Importance sampling by strata. A direction is a weighted sum of a path's normals that is itself
/// standard normal, and a stratum is an interval of its values. Blocks of consecutive paths go to
/// each stratum in turn, so a batch must lie within one block.
struct Strata {
  bool is_on = false;
  int intervals = 1;
  int directions = 1;  ///< A pilot tries several, each with all the intervals.
  int block_paths = 1;
  /// Where their numbers begin in the job's `strategy`. Each interval has its `StratumNumbers`, and
  /// then each direction has `DirectionNumbers` for each step and driver.
  int numbers = 0;

  LIFEHEDGE_INLINE int count() const { return intervals * directions; }
  LIFEHEDGE_INLINE int of(std::uint64_t path) const {
    return static_cast<int>(path / static_cast<unsigned>(block_paths) %
                            static_cast<unsigned>(count()));
  }
};

/// An interval, in twice the probability of lying further out on its side.
struct StratumNumbers {
  enum : int { outer_end, width, side, count };
};

/// A normal is `pull` times what remains of the direction's sum, plus `deviation` times an
/// independent one. It has this `weight` in the sum.
struct DirectionNumbers {
  enum : int { pull, deviation, weight, count };
};

/// What a pass needs besides the plan.
struct Settings {
  Pass pass = Pass::value;
  std::uint64_t seed = 0;
  std::uint32_t stream = 0;  ///< Different streams are independent sets of paths.
  double centre = 0;         ///< Replay: close to the value. Moments are taken about it.
  double unit = 1;           ///< Replay: the size of the book, which places the histogram.
  /// The paths must make whole bundles. Sums of squares use each bundle's mean in place of its
  /// paths' own values, which gives the right standard error.
  Sampling sampling = Sampling::independent;
  /// Fit: the start of its trading schedule in `trades`, or -1 to trade at every date.
  int trades = -1;
  Branch branch{};
  Strata strata{};
  /// For a part of a book: the totals also hold each path's own outputs. A batch then has at most
  /// `kept_paths`.
  bool keeps_outputs = false;
  /// Likewise, they hold each policy's value on this many paths, which is 0 or covers a batch.
  int kept_values = 0;
};

constexpr int kept_paths = sobol_paths;

/// The outputs of a comparison hedge, which is a variant of the hedge that is replayed on the same
/// paths: with fewer instruments, or with other information.
struct ComparisonOutputs {
  static constexpr int cost = 0;  ///< Less `Settings::centre`. Holds the gains until the path ends.
  static constexpr int square = 1;
  static constexpr int gap = 2;  ///< The square of its cost, less the square of the hedge's cost.
  static constexpr int count = 3;
  // With a hidden factor, the first comparison hedge sees it and the second never learns of it.
  static constexpr int seeing = 0;
  static constexpr int blind = 1;
};

/// The positions of a path's outputs, which are amounts added up over the whole book, in double.
struct Outputs {
  static constexpr int paid = 0;        ///< Discounted payments to the sampled lives.
  static constexpr int gains = 1;       ///< Discounted trading gains.
  static constexpr int innovation = 2;  ///< Actual minus expected transitions, times sums at risk.
  /// The policy kernel has no sums at risk. In their place it adds up the square of each pool's
  /// cost with sampled lives less that with expected lives.
  static constexpr int pool_squares = innovation;
  static constexpr int value = 3;  ///< Payments less gains, with lives at their expectation.
  Shape shape;

  LIFEHEDGE_INLINE static int product(int index) { return value + 1 + index; }
  LIFEHEDGE_INLINE int segment(int index) const { return product(shape.products) + index; }
  /// Samples of a book have no segments. In the first one's place is the value of a sample's one
  /// half less that of the other.
  LIFEHEDGE_INLINE int halves() const { return segment(0); }
  /// A transition's innovations times the sum of all innovations. The mean of this product is the
  /// transition's part of the unsystematic variance.
  LIFEHEDGE_INLINE int risk_part(int transition) const {
    return segment(shape.segments) + transition;
  }
  /// A user strategy's gains. Its transaction costs follow.
  LIFEHEDGE_INLINE int user_strategy(int index) const {
    return risk_part(shape.risk_parts) + 2 * index;
  }
  LIFEHEDGE_INLINE int costs(int index) const { return user_strategy(index) + 1; }
  LIFEHEDGE_INLINE int comparison(int index, int figure = ComparisonOutputs::cost) const {
    return user_strategy(shape.user_strategies) + ComparisonOutputs::count * index + figure;
  }
  /// Returns the first output that receives a hedger's ledger.
  LIFEHEDGE_INLINE int ledger(int hedger) const {
    if (hedger == 0) return gains;
    return hedger < shape.first_user_strategy()
               ? comparison(hedger - 1)
               : user_strategy(hedger - shape.first_user_strategy());
  }
  /// Estimates of variance: first of all sources together, then of each source alone, then of their
  /// interaction.
  LIFEHEDGE_INLINE int source(int index) const { return comparison(shape.comparisons) + 2 * index; }
  /// That estimate, less the one for all sources together.
  LIFEHEDGE_INLINE int source_gap(int index) const { return source(index) + 1; }
  /// A derivative of the book's value (0), and then of each product's and each segment's.
  LIFEHEDGE_INLINE int sensitivity(int part, int index) const {
    return source(shape.sources > 0 ? shape.sources + 2 : 0) + part * shape.sensitivities + index;
  }
  LIFEHEDGE_INLINE int cash_flow(int year) const {
    return sensitivity(1 + shape.products + shape.segments, 0) +
           year * (3 + shape.counted_states + shape.reserved_states);
  }
  LIFEHEDGE_INLINE int present_value(int year) const { return cash_flow(year) + 1; }
  /// The present values of this year and all later ones.
  LIFEHEDGE_INLINE int still_to_pay(int year) const { return cash_flow(year) + 2; }
  /// The lives in a state at the end of the year. `reserve` is at the same date.
  LIFEHEDGE_INLINE int lives(int year, int state) const { return cash_flow(year) + 3 + state; }
  LIFEHEDGE_INLINE int reserve(int year, int state) const {
    return lives(year, shape.counted_states) + state;
  }
  LIFEHEDGE_INLINE int trace(int date) const {
    return cash_flow(shape.years) + date * shape.trace.width();
  }
  LIFEHEDGE_INLINE int count() const { return trace(shape.trace.dates); }
};

/// Sums of powers over a replay, of the cost x (paid less gains), the unhedged payments a, the
/// systematic and unsystematic parts of x, the value v, and q, which is `Outputs::pool_squares`.
struct Moments {
  static constexpr int cost = 0;           ///< x to x^6
  static constexpr int unhedged = 6;       ///< a to a^4
  static constexpr int systematic = 10;    ///< To the fourth power.
  static constexpr int unsystematic = 14;  ///< To the fourth power.
  static constexpr int value = 18;         ///< v, v^2, x v
  static constexpr int mixed = 21;         ///< x a, x^2 a, x a^2, x^2 a^2
  static constexpr int pool_squares = 25;  ///< q, v q, v^2 q, q^2
  static constexpr int count = 29;
};

/// The histogram of the cost. Its buckets ascend, and widen in proportion to their distance from
/// `Settings::centre`.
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
  static constexpr int diversifiable = 2;    ///< Systematic, from the variance of those numbers.
  // Sums of the others.
  static constexpr int systematic = 3;
  static constexpr int unsystematic = 4;
  static constexpr int residual = 5;
  static constexpr int unhedged = 6;

  LIFEHEDGE_INLINE static int transition(int index) { return unhedged + 1 + index; }
};

/// Sums of the value over interleaved subsets of the paths: blocks of paths go to each sum in turn.
/// Two runs on the same random numbers are compared sum by sum, which gives the standard error of
/// their difference without keeping any path.
struct InterleavedSums {
  static constexpr int count = 256;
  Sampling sampling = Sampling::independent;

  /// The number of consecutive paths that go to the same sum.
  LIFEHEDGE_INLINE unsigned block_paths() const {
    return sampling == Sampling::sobol ? sobol_paths : 2;
  }
  LIFEHEDGE_INLINE int of(std::uint64_t path) const {
    return static_cast<int>((sampling == Sampling::sobol ? path / sobol_paths : path / 2) % count);
  }

  /// Returns how many of the first `paths` paths go to one sum.
  std::uint64_t paths_in(std::uint64_t interleaved_sum, std::uint64_t paths) const {
    const std::uint64_t round = std::uint64_t{block_paths()} * count;
    const std::uint64_t before = interleaved_sum * block_paths();
    return paths / round * block_paths() +
           std::clamp(paths % round, before, before + block_paths()) - before;
  }
};

/// The totals of a value or replay pass.
struct ValueLayout {
  Shape shape;
  /// The contracts and then the members of guarantee groups, or the policies, their pools, and the
  /// policies again for each derivative.
  int contracts = 0;

  /// The sum of a contract's value. The sum of its squares follows.
  LIFEHEDGE_INLINE int contract(int index) const { return shape.fault_counters + 2 * index; }
  LIFEHEDGE_INLINE int output(int index) const { return contract(contracts) + 2 * index; }
  LIFEHEDGE_INLINE int interleaved_sum(int index) const {
    return output(Outputs{shape}.count()) + index;
  }
  /// The `Moments` of the hedge (-1) or of a user strategy. For a user strategy, the places of the
  /// unhedged and unsystematic amounts hold the hedge's cost. Its q is its transaction costs, which
  /// are multiplied by x and not by v.
  LIFEHEDGE_INLINE int moments(int user_strategy = -1) const {
    return interleaved_sum(InterleavedSums::count) +
           (user_strategy + 1) * (Moments::count + 2 * Histogram::buckets);
  }
  /// The number of paths in a histogram bucket. The sum of their values follows.
  LIFEHEDGE_INLINE int bucket(int index, int user_strategy = -1) const {
    return moments(user_strategy) + Moments::count + 2 * index;
  }
};

/// Where a valuation's totals end with amounts for each path of the batch.
struct KeptLayout {
  int values = 0;   ///< By policy and path.
  int outputs = 0;  ///< By output and path.
  int end = 0;

  LIFEHEDGE_INLINE KeptLayout(const ValueLayout& layout, int policies, const Settings& settings)
      : values(layout.moments()),
        outputs(values + policies * settings.kept_values),
        end(outputs + (settings.keeps_outputs ? Outputs{layout.shape}.count() * kept_paths : 0)) {}
};

template <class Real>
LIFEHEDGE_INLINE ValueLayout value_layout(const PlanView<Real>& plan) {
  return {plan.shape, plan.liability.contracts.size + plan.liability.members.size +
                          plan.policies.policies.size * (1 + plan.policies.sums.derivatives) +
                          plan.policies.pools.size};
}

template <class Real>
LIFEHEDGE_INLINE KeptLayout kept_layout(const PlanView<Real>& plan, const Settings& settings) {
  return {value_layout(plan), plan.policies.policies.size, settings};
}

#ifndef __CUDACC_RTC__

inline ValueLayout value_layout(const Plan& plan) {
  return {plan.shape,
          static_cast<int>(plan.liability.contracts.size() + plan.liability.members.size() +
                           plan.policies.policies.size() * (1 + plan.policies.sums.derivatives) +
                           plan.policies.pools.size())};
}

inline int totals_size(const Plan& plan, Pass pass) {
  if (pass == Pass::fit) return plan.shape.fault_counters + plan.shape.regression_sums;
  if (pass == Pass::risk)
    return plan.shape.fault_counters + 2 * RiskTotals::transition(plan.hedging.risk.transitions);
  if (pass == Pass::trace)
    return plan.shape.fault_counters +
           TraceLayout::batch_paths * plan.shape.trace.dates * plan.shape.trace.width();
  const ValueLayout layout = value_layout(plan);
  return layout.moments(pass == Pass::replay ? plan.shape.user_strategies : -1);
}

inline int totals_size(const Plan& plan, const Settings& settings) {
  return only_values(settings.pass) ? kept_layout(host_view(plan), settings).end
                                    : totals_size(plan, settings.pass);
}

#endif

}  // namespace lifehedge::kernels

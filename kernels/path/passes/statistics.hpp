#pragma once

#include <cmath>

#include "kernels/totals.hpp"

// What one finished path of a replay adds to the totals. All of it is in double.

namespace lifehedge::kernels {

/// One path's amounts. Those whose mean is the value have `Settings::centre` taken off.
struct PathResult {
  double cost = 0;
  double unhedged = 0;
  double unsystematic = 0;
  double value = 0;
  double pool_squares = 0;  ///< For a user strategy, its transaction costs.
};

/// Collects a path's amounts for the hedge (-1) or for a user strategy. `outputs[o * stride]` is
/// the path's output o.
LIFEHEDGE_INLINE PathResult path_result(const Shape& shape, const Settings& settings,
                                        const double* outputs, std::size_t stride,
                                        int user_strategy) {
  const double unhedged = outputs[Outputs::paid * stride] - settings.centre;
  const double cost = unhedged - outputs[Outputs::gains * stride];
  const double value = outputs[Outputs::value * stride] - settings.centre;
  if (user_strategy >= 0) {
    const Outputs at{shape};
    return {unhedged - outputs[at.user_strategy(user_strategy) * stride] +
                outputs[at.costs(user_strategy) * stride],
            cost, cost, value, outputs[at.costs(user_strategy) * stride]};
  }
  // A pooled book has no reserve for each contract, and so no sums at risk. Its unsystematic part
  // is then the cost with sampled lives less the cost with expected lives, which is exactly
  // orthogonal to the rest.
  const double informed =
      shape.hidden ? outputs[Outputs{shape}.comparison(ComparisonOutputs::seeing) * stride] : cost;
  return {cost, unhedged, shape.pooled ? informed - value : outputs[Outputs::innovation * stride],
          value, shape.pooled ? outputs[Outputs::pool_squares * stride] : 0};
}

/// Fills in a path's outputs that follow from its others.
LIFEHEDGE_INLINE void complete_outputs(const Shape& shape, const Settings& settings,
                                       double* outputs, std::size_t stride) {
  const Outputs at{shape};
  double later = 0;
  for (int year = shape.years - 1; year >= 0; --year) {
    later += outputs[at.present_value(year) * stride];
    outputs[at.still_to_pay(year) * stride] = later;
  }
  const double unhedged = outputs[Outputs::paid * stride] - settings.centre;
  const double own = unhedged - outputs[Outputs::gains * stride];
  for (int comparison = 0; comparison < shape.comparisons; ++comparison) {
    const double cost = unhedged - outputs[at.comparison(comparison) * stride];
    outputs[at.comparison(comparison) * stride] = cost;
    outputs[at.comparison(comparison, ComparisonOutputs::square) * stride] = cost * cost;
    outputs[at.comparison(comparison, ComparisonOutputs::gap) * stride] = cost * cost - own * own;
  }
  if (settings.pass != Pass::sources) return;
  const double change = outputs[at.source(0) * stride];
  double left = change;
  for (int n = 0; n < shape.sources + 2; ++n) {
    const double part = n <= shape.sources ? outputs[at.source(n) * stride] : left;
    if (n > 0) left -= part;
    outputs[at.source(n) * stride] = change * part / 2;
    outputs[at.source_gap(n) * stride] = change * (part - change) / 2;
  }
}

/// Copies the trace of the path at this place in its batch to the totals.
LIFEHEDGE_INLINE void keep_trace(const Shape& shape, const double* outputs, std::size_t stride,
                                 int place, double* totals) {
  const int size = shape.trace.dates * shape.trace.width();
  for (int n = 0; n < size; ++n)
    totals[shape.fault_counters + place * size + n] =
        outputs[(Outputs{shape}.trace(0) + n) * stride];
}

/// Copies the outputs of the path at this place in its batch to a `KeptLayout`'s.
LIFEHEDGE_INLINE void keep_outputs(const Shape& shape, const double* outputs, std::size_t stride,
                                   int place, double* kept) {
  for (int n = Outputs::value; n < Outputs{shape}.count(); ++n)
    kept[n * kept_paths + place] = outputs[n * stride];
}

/// Adds one output's amounts over some paths to its two totals. Odd and even paths have their own
/// sums, so that an addition need not wait for the last.
LIFEHEDGE_INLINE void add_sum_and_squares(const double* amounts, int paths, Sampling sampling,
                                          double* totals) {
  if (sampling == Sampling::sobol) {
    for (int first = 0; first < paths; first += sobol_paths) {
      double sum = 0;
      for (int p = first; p < first + sobol_paths; p += 2) sum += amounts[p] + amounts[p + 1];
      totals[0] += sum;
      totals[1] += sum * sum / sobol_paths;
    }
    return;
  }
  double products = 0, even = 0, even_squares = 0, odd = 0, odd_squares = 0;
  for (int p = 0; p < paths; p += 2) {
    const double second = p + 1 < paths ? amounts[p + 1] : 0;
    even += amounts[p];
    even_squares += amounts[p] * amounts[p];
    odd += second;
    odd_squares += second * second;
    products += amounts[p] * second;
  }
  totals[0] += even + odd;
  totals[1] += sampling == Sampling::antithetic ? (even_squares + odd_squares) / 2 + products
                                                : even_squares + odd_squares;
}

LIFEHEDGE_INLINE double raised(double x, int power) {
  double result = x;
  for (int n = 1; n < power; ++n) result *= x;
  return result;
}

/// The path's term of one of the `Moments`.
LIFEHEDGE_INLINE double moment_term(const PathResult& path, int moment, bool of_user_strategy) {
  if (moment < Moments::unhedged) return raised(path.cost, moment + 1);
  if (moment < Moments::systematic) return raised(path.unhedged, moment - Moments::unhedged + 1);
  if (moment < Moments::unsystematic) {
    return raised(path.cost - path.unsystematic, moment - Moments::systematic + 1);
  }
  if (moment < Moments::value) return raised(path.unsystematic, moment - Moments::unsystematic + 1);
  if (moment < Moments::value + 2) return raised(path.value, moment - Moments::value + 1);
  if (moment < Moments::mixed) return path.cost * path.value;
  if (moment >= Moments::pool_squares) {
    const int power = moment - Moments::pool_squares;
    return path.pool_squares * (power == 0 ? 1
                                : power < 3
                                    ? raised(of_user_strategy ? path.cost : path.value, power)
                                    : path.pool_squares);
  }
  const int mixed = moment - Moments::mixed;
  return raised(path.cost, 1 + mixed % 2) * raised(path.unhedged, 1 + mixed / 2);
}

/// Returns the histogram bucket of a cost, given as its distance from `Settings::centre` in
/// `Settings::unit`s. The first and last buckets are unbounded.
LIFEHEDGE_INLINE int bucket_of(double cost) {
  int exponent = 0;
  const double fraction = std::frexp(std::fabs(cost), &exponent);
  const int octave = exponent - 1 - Histogram::lowest_exponent;
  int distance = 0;
  if (octave >= Histogram::octaves || !std::isfinite(cost)) {
    distance = Histogram::per_side - 1;
  } else if (octave >= 0 && fraction > 0) {
    distance =
        (octave << Histogram::bits) + static_cast<int>((2 * fraction - 1) * (1 << Histogram::bits));
  }
  return cost < 0 ? Histogram::per_side - 1 - distance : Histogram::per_side + distance;
}

/// The lower end of a bucket, which is the upper end of the one before.
LIFEHEDGE_INLINE double bucket_start(int bucket) {
  const int offset = bucket - Histogram::per_side;
  if (offset == 0) return 0;
  const int distance = offset < 0 ? -offset : offset;
  const int per_octave = 1 << Histogram::bits;
  const double size = std::ldexp(1 + static_cast<double>(distance % per_octave) / per_octave,
                                 distance / per_octave + Histogram::lowest_exponent);
  return offset < 0 ? -size : size;
}

}  // namespace lifehedge::kernels

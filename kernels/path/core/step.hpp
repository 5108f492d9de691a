#pragma once

#include "kernels/path/core/lane.hpp"
#include "kernels/plan.hpp"

// Path code works on a tile: a workspace of rows, each with `size()` lanes. On a CPU a tile is some
// hundreds of paths, so the cost of reading the plan is spread over all of them. On a GPU it is the
// thread's own path, and every loop over lanes runs once. A tile provides:
//
//   size(), row(r)                    the workspace
//   lane_scratch(n)                   scratch that serves one lane at a time
//   market_row(r)                     a row of the market's table, which tiles may share
//   market_scratch(n)                 its copy in the lane scratch, if the tile `copies_market`
//   add_to_scratch(at, x, y)          adds x and y to two places there, which each path names
//   draw(step, block, r)              one Philox block, as uniforms, into rows r to r + 3
//   take_seed(seed)                   changes the key of later draws
//   load(numbers, r)                  each path's own one of some numbers, into row r
//   stratify(dimension, directions, r) each path's stratum among its bundle's scrambled points
//   offsets(whole)                    whole numbers, in the form that `cubic` reads from a row
//   cubic(table, offset)              four neighbouring numbers of a table, for each path
//   prefetch(lane)                    says that a lane will be wanted soon
//   count_fault(total, mask, lane)    counts paths
//   emit(output, r)                   adds a row to a per-path output, in double
//   add_moments(total, rows)          sums each row and its square over the paths
//   keep(total, r)                    writes each path's amount to a total of its own
//   add_products(total, r, layout, n) sums the products in a regression's first n columns

namespace lifehedge::kernels {

/// A tile during one step of the grid.
template <class Tile>
struct Step {
  using Lane = typename Tile::Lane;
  using Real = typename Tile::Real;

  Tile& tile;
  const PlanView<Real>& plan;
  int index = 0;
  bool real_world = false;    ///< If false, the step is under the minimal martingale measure.
  bool hypothetical = false;  ///< The state is a trial one, so its faults are not counted.
  /// Bits for the drivers that take other random numbers than the path's own: one for all the
  /// assets, and then one for each factor.
  unsigned redrawn = 0;
  bool bridged = false;  ///< The normals follow Sobol's points.
  int branch = -1;       ///< The index of a `Branch`, which begins at `branch_date`.
  int branch_date = 0;
  bool mirrors = false;
  const Real* direction = nullptr;  ///< Under importance sampling: its `DirectionNumbers`.

  /// Returns the same tile at another step. Use this and not a plain copy, which hides the
  /// references from NVRTC until it is too late to unroll the plan's loops.
  LIFEHEDGE_INLINE Step at(int other) const {
    return {tile,    plan,   other,       real_world, hypothetical, redrawn,
            bridged, branch, branch_date, mirrors,    direction};
  }

  LIFEHEDGE_INLINE int size() const { return tile.size(); }
  LIFEHEDGE_INLINE Lane* row(int r) const { return tile.row(r); }
  /// Returns a state variable's row at the start (side 0) or at the end (side 1) of the step. The
  /// two copies swap every step.
  LIFEHEDGE_INLINE int state_row(int r, int side) const {
    return r + ((index + side) & 1) * plan.rows.state_count;
  }
  LIFEHEDGE_INLINE Lane* state(int r, int side) const { return row(state_row(r, side)); }
  LIFEHEDGE_INLINE Lane* row(RowRef ref) const {
    if (ref.scope == RowScope::fixed) return row(ref.row);
    return state(ref.row, ref.scope == RowScope::end ? 1 : 0);
  }
  /// An entry of a block of rows that is laid out as live states by states.
  LIFEHEDGE_INLINE Lane* entry(int first_row, int from, int to) const {
    return row(first_row + from * plan.shape.states + to);
  }
  LIFEHEDGE_INLINE Lane* probability(int from, int to) const {
    return entry(plan.rows.probabilities, from, to);
  }
  LIFEHEDGE_INLINE int year() const { return plan.year_of_date[index]; }
  LIFEHEDGE_INLINE bool ends_year() const { return plan.year_of_date[index + 1] != year(); }

  LIFEHEDGE_INLINE Lane number(int i) const { return Lane(plan.numbers[i]); }
};

template <class Tile>
LIFEHEDGE_INLINE void fill(const Step<Tile>& step, typename Tile::Lane* out,
                           typename Tile::Lane value) {
  for (int i = 0; i < step.size(); ++i) out[i] = value;
}

template <class Tile>
LIFEHEDGE_INLINE void clear_rows(const Step<Tile>& step, int first_row, int count) {
  for (int r = 0; r < count; ++r) fill(step, step.row(first_row + r), typename Tile::Lane(0));
}

template <class Tile>
LIFEHEDGE_INLINE void copy_rows(const Step<Tile>& step, int from_row, int to_row, int count) {
  for (int r = 0; r < count; ++r) {
    const auto* from = step.row(from_row + r);
    auto* to = step.row(to_row + r);
    for (int i = 0; i < step.size(); ++i) to[i] = from[i];
  }
}

template <class Tile>
LIFEHEDGE_INLINE void add_row(const Step<Tile>& step, int row, typename Tile::Lane* sum) {
  for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + step.row(row)[i];
}

/// Writes to a row what the supplied paths give for this step, from a record's `supplied` numbers.
template <class Tile>
LIFEHEDGE_INLINE void load_supplied(const Step<Tile>& step, int numbers, int row) {
  step.tile.load(step.plan.numbers.data + numbers + step.index * step.plan.market.supplied_paths,
                 row);
}

/// Writes a linear form's value in this step. Each loop over the lanes adds two terms.
template <class Tile>
LIFEHEDGE_SHARED void evaluate(const Step<Tile>& step, const LinearForm& form,
                               typename Tile::Lane* out) {
  using Lane = typename Tile::Lane;
  const Span<RowRef> terms = step.plan.terms[form.terms];

  const Lane constant = step.number(form.constant(step.index));
  if (terms.size == 0) fill(step, out, constant);
  LIFEHEDGE_PLAN_LOOP
  for (int t = 0; t < terms.size; t += 2) {
    const bool pair = t + 1 < terms.size;
    const Lane* x = step.row(terms[t]);
    const Lane* y = pair ? step.row(terms[t + 1]) : x;
    const Lane a = step.number(form.weight(step.index, t));
    const Lane b = pair ? step.number(form.weight(step.index, t + 1)) : Lane(0);
    if (t == 0) {
      for (int i = 0; i < step.size(); ++i) out[i] = constant + a * x[i] + b * y[i];
    } else {
      for (int i = 0; i < step.size(); ++i) out[i] = out[i] + a * x[i] + b * y[i];
    }
  }
}

/// The random numbers of one step, uniform on [-1, 1]. The drivers' uniforms come first, then those
/// of the model points. Philox makes four at a time, so they must be asked for in ascending order.
struct Uniforms {
  /// Added to a block's number for an independent draw of the same uniforms.
  static constexpr int other_draw = 1 << 26;

  int block = -1;

  template <class Tile>
  LIFEHEDGE_INLINE const typename Tile::Lane* operator()(const Step<Tile>& step, int uniform) {
    // Later uniforms belong to jumps and bridges, which are redrawn with the assets, or to lives.
    const int last_asset = step.plan.shape.last_asset;
    const unsigned bit =
        uniform > last_asset && uniform < step.plan.shape.drivers ? uniform - last_asset : 0;
    int wanted = uniform / 4 + ((step.redrawn >> bit & 1U) != 0 ? other_draw : 0);
    bool mirrored = false;
    if (step.branch >= 0 && step.index >= step.branch_date) {
      const bool of_lives =
          uniform >= step.plan.shape.drivers && uniform < AssetJumps::first_uniforms;
      const bool differs = step.index == step.branch_date && !of_lives && step.branch % 2 == 1;
      wanted += ((1 + step.branch / 2) << 29) + (differs ? other_draw : 0);
      mirrored = differs && step.mirrors;
    }
    if (wanted != block) {
      block = wanted;
      step.tile.draw(step.index, mirrored ? block - other_draw : block, step.plan.rows.uniforms);
      for (int r = 0; mirrored && r < 4; ++r) {
        auto* row = step.row(step.plan.rows.uniforms + r);
        for (int i = 0; i < step.size(); ++i) row[i] = typename Tile::Lane(0) - row[i];
      }
    }
    return step.row(step.plan.rows.uniforms + uniform % 4);
  }
};

}  // namespace lifehedge::kernels

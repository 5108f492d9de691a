#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "kernels/path/lane.hpp"
#include "kernels/path/random.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::kernels {

/// Memory that a tile borrows.
template <class Lane>
struct TileMemory {
  Lane* rows = nullptr;
  int row_stride = 0;  ///< In lanes.
  const std::uint64_t* subsequences = nullptr;
  double* outputs = nullptr;
  int output_stride = 0;
  double* totals = nullptr;
};

/// The tile of kernels/path/step.hpp for a CPU. Lanes past the last path repeat that path, so they
/// can raise no fault of their own, and nothing counts them.
template <class Lanes>
class CpuTile {
 public:
  using Real = typename Lanes::Real;
  using Lane = typename Lanes::Lane;

  CpuTile(const TileMemory<Lane>& memory, int paths, std::uint64_t seed)
      : memory_(memory), paths_(paths), size_((paths + width - 1) / width), seed_(seed) {}

  LIFEHEDGE_INLINE int size() const { return size_; }
  LIFEHEDGE_INLINE Lane* row(int r) const {
    return memory_.rows + static_cast<std::ptrdiff_t>(r) * memory_.row_stride;
  }

  LIFEHEDGE_INLINE static auto cells(Lane cell, int cell_size) {
    return Lanes::cells(cell, cell_size);
  }
  template <class Cells>
  LIFEHEDGE_INLINE static Cubic<Lane> cubic(const Real* table, const Cells& cells) {
    return Lanes::cubic(table, cells);
  }

  void mark_paths(int r) const {
    for (int i = 0; i < size_; ++i) row(r)[i] = paths_of(i);
  }

  void draw(int step, int block, int r) const {
    Lanes::draw(seed_, step, block, memory_.subsequences, size_,
                {row(r), row(r + 1), row(r + 2), row(r + 3)});
  }

  template <class Mask>
  void tally(int total, Mask mask, int lane) const {
    memory_.totals[total] += Lanes::sum(select(mask, paths_of(lane), Lane(0)));
  }

  void emit(int output, int r) const {
    double* sums = memory_.outputs + static_cast<std::ptrdiff_t>(output) * memory_.output_stride;
    for (int i = 0; i < size_; ++i) {
      std::array<Real, width> values;
      Lanes::store(row(r)[i], values.data());
      for (int p = 0; p < width; ++p) sums[i * width + p] += values[p];
    }
  }

  void add_moments(int total, int r) const {
    std::array<double, width> sums{};
    std::array<double, width> squares{};
    for (int i = 0; i < size_; ++i) {
      std::array<Real, width> values;
      Lanes::store(i + 1 < size_ ? row(r)[i] : row(r)[i] * paths_of(i), values.data());
      for (int p = 0; p < width; ++p) {
        const double value = values[p];
        sums[p] += value;
        squares[p] += value * value;
      }
    }
    for (int p = 0; p < width; ++p) {
      memory_.totals[total] += sums[p];
      memory_.totals[total + 1] += squares[p];
    }
  }

  void add_products(int total, int first_row, RegressionLayout layout) const {
    for (int r = 0; r < layout.regressors; r += block_rows) {
      for (int c = r; c < layout.columns; c += block_columns) {
        add_block(memory_.totals + total, first_row, layout, r, c);
      }
    }
  }

 private:
  static constexpr int width = Lanes::width;
  // Twelve sums and four operands fill AVX2's sixteen registers.
  static constexpr int block_rows = 3;
  static constexpr int block_columns = 4;

  Lane paths_of(int lane) const {
    std::array<Real, width> marks;
    for (int p = 0; p < width; ++p) marks[p] = lane * width + p < paths_ ? 1 : 0;
    return Lanes::load(marks.data());
  }

  struct Sums {
    Lane s0, s1, s2;

    LIFEHEDGE_INLINE void add(Lane x0, Lane x1, Lane x2, Lane y) {
      s0 = s0 + x0 * y;
      s1 = s1 + x1 * y;
      s2 = s2 + x2 * y;
    }
    LIFEHEDGE_INLINE void store(double* totals, RegressionLayout layout, int r, int c) const {
      if (c >= layout.columns) return;
      const int last = std::min(c, layout.regressors - 1);
      totals[layout.at(r, c)] += Lanes::sum(s0);
      if (r + 1 <= last) totals[layout.at(r + 1, c)] += Lanes::sum(s1);
      if (r + 2 <= last) totals[layout.at(r + 2, c)] += Lanes::sum(s2);
    }
  };

  void add_block(double* totals, int first_row, RegressionLayout layout, int r, int c) const {
    const int last = first_row + layout.columns - 1;
    const Lane* x0 = row(first_row + r);
    const Lane* x1 = row(std::min(first_row + r + 1, last));
    const Lane* x2 = row(std::min(first_row + r + 2, last));
    const Lane* y0 = row(first_row + c);
    const Lane* y1 = row(std::min(first_row + c + 1, last));
    const Lane* y2 = row(std::min(first_row + c + 2, last));
    const Lane* y3 = row(std::min(first_row + c + 3, last));
    Sums column0{Lane(0), Lane(0), Lane(0)};
    Sums column1 = column0;
    Sums column2 = column0;
    Sums column3 = column0;
    for (int i = 0; i < size_; ++i) {
      column0.add(x0[i], x1[i], x2[i], y0[i]);
      column1.add(x0[i], x1[i], x2[i], y1[i]);
      column2.add(x0[i], x1[i], x2[i], y2[i]);
      column3.add(x0[i], x1[i], x2[i], y3[i]);
    }
    column0.store(totals, layout, r, c);
    column1.store(totals, layout, r, c + 1);
    column2.store(totals, layout, r, c + 2);
    column3.store(totals, layout, r, c + 3);
  }

  TileMemory<Lane> memory_;
  int paths_;
  int size_;
  std::uint64_t seed_;
};

}  // namespace lifehedge::kernels

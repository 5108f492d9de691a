#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "kernels/cpu/products.hpp"
#include "kernels/path/core/lane.hpp"
#include "kernels/path/core/philox.hpp"
#include "kernels/path/core/random.hpp"
#include "kernels/path/core/sobol.hpp"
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
  Lane* lane_scratch = nullptr;
  Branch branch{};
  const std::uint64_t* shared_subsequences =
      nullptr;  ///< That of the branch's shared path, for each path.
};

/// The tile of kernels/path/core/step.hpp for a CPU. Lanes past the last path repeat that path, so
/// they can raise no fault of their own, and nothing counts them.
template <class Lanes>
class CpuTile {
 public:
  using Real = typename Lanes::Real;
  using Lane = typename Lanes::Lane;

  static constexpr bool copies_market = true;

  CpuTile(const TileMemory<Lane>& memory, int paths, std::uint64_t seed,
          Sampling sampling = Sampling::independent)
      : memory_(memory),
        paths_(paths),
        size_((paths + width - 1) / width),
        seed_(seed),
        sampling_(sampling) {}

  LIFEHEDGE_INLINE int size() const { return size_; }
  LIFEHEDGE_INLINE Lane* row(int r) const {
    return memory_.rows + static_cast<std::ptrdiff_t>(r) * memory_.row_stride;
  }

  LIFEHEDGE_INLINE Lane& lane_scratch(int b) const { return memory_.lane_scratch[b]; }

  LIFEHEDGE_INLINE Lane* market_row(int r) const { return row(r); }
  LIFEHEDGE_INLINE Lane& market_scratch(int b) const { return lane_scratch(b); }

  LIFEHEDGE_INLINE void add_to_scratch(const Lane& positions, const Lane& x, const Lane& y) const {
    static_assert(sizeof(Lane) == width * sizeof(Real));
    std::array<std::array<Real, width>, 3> own;
    Lanes::store(positions * Lane(width), own[0].data());
    Lanes::store(x, own[1].data());
    Lanes::store(y, own[2].data());
    auto* sums = reinterpret_cast<Real*>(memory_.lane_scratch);
#pragma GCC unroll 8
    for (int p = 0; p < width; ++p) {
      Real* sum = sums + static_cast<std::ptrdiff_t>(own[0][p]) + p;
      sum[0] += own[1][p];
      sum[width] += own[2][p];
    }
  }

  LIFEHEDGE_INLINE static Lane offsets(const Lane& whole) {
    return Lanes::offsets(whole);
  }

  LIFEHEDGE_INLINE static Cubic<Lane> cubic(const Real* table, const Lane& offset) {
    return Lanes::cubic(table, offset);
  }

  LIFEHEDGE_INLINE static void prefetch(const Lane* lane) {
    for (std::size_t byte = 0; byte < sizeof(Lane); byte += 64)
      __builtin_prefetch(reinterpret_cast<const char*>(lane) + byte, 1);
  }

  void mark_paths(int r) const {
    for (int i = 0; i < size_; ++i) row(r)[i] = paths_of(i);
  }

  void draw(int step, int block, int r) const {
    Lanes::draw(seed_, step, block,
                memory_.branch.is_shared(step) ? memory_.shared_subsequences : memory_.subsequences,
                size_, {row(r), row(r + 1), row(r + 2), row(r + 3)});
    for (int i = 0; sampling_ == Sampling::antithetic && i < size_; ++i) {
      std::array<Real, width> signs;
      for (int p = 0; p < width; ++p) signs[p] = (i * width + p) % 2 == 0 ? 1 : -1;
      const Lane sign = Lanes::load(signs.data());
      for (int uniform = r; uniform < r + 4; ++uniform) row(uniform)[i] = sign * row(uniform)[i];
    }
  }

  void take_seed(std::uint64_t seed) {
    seed_ = seed;
  }

  void load(const Real* numbers, int r) const {
    for (int i = 0; i < size_; ++i) {
      std::array<Real, width> values;
      for (int p = 0; p < width; ++p)
        values[p] = numbers[path_of(memory_.subsequences[i * width + p])];
      row(r)[i] = Lanes::load(values.data());
    }
  }

  void stratify(int dimension, std::uint64_t directions, int r) const {
    for (int first = 0; first < paths_; first += sobol_paths) {
      const std::uint64_t bundle = memory_.subsequences[first];
      const auto bits =
          philox({static_cast<std::uint32_t>(dimension), static_cast<std::uint32_t>(scramble_step),
                  low_word(bundle), high_word(bundle)},
                 seed_);
      const Flips flips{bits.x0, bits.x1, bits.x2, bits.x3};
      std::array<Real, sobol_paths> strata;
      for (int p = 0; p < sobol_paths; ++p)
        strata[p] = static_cast<Real>(static_cast<int>(stratum_of(p, directions, flips)));
      for (int p = 0; p < sobol_paths; p += width)
        row(r)[(first + p) / width] = Lanes::load(&strata[p]);
    }
  }

  template <class Mask>
  void count_fault(int total, Mask mask, int lane) const {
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

  void add_moments(int total, Range rows) const {
    for (int n = 0; n < rows.count; ++n) {
      if (sampling_ == Sampling::sobol) {
        add_bundles(total + 2 * n, rows.first + n);
      } else {
        add_paths(total + 2 * n, rows.first + n);
      }
    }
  }

  void keep(int total, int r) const {
    for (int i = 0; i < size_; ++i) {
      std::array<Real, width> values;
      Lanes::store(row(r)[i], values.data());
      std::copy(values.begin(), values.end(), memory_.totals + total + i * width);
    }
  }

  void add_products(int total, int first_row, RegressionLayout layout, int columns) const {
    using Narrow = typename Lanes::Narrow;
    constexpr int parts = width / Narrow::width;
    add_products_of<Narrow>({reinterpret_cast<const typename Narrow::Lane*>(row(first_row)),
                             parts * memory_.row_stride, parts * size_, layout, columns,
                             memory_.totals + total});
  }

 private:
  static constexpr int width = Lanes::width;

  void add_paths(int total, int r) const {
    const bool antithetic = sampling_ == Sampling::antithetic;
    std::array<double, width> sums{};
    std::array<double, width> squares{};
    std::array<double, width> products{};
    for (int i = 0; i < size_; ++i) {
      std::array<Real, width> values;
      Lanes::store(i + 1 < size_ ? row(r)[i] : row(r)[i] * paths_of(i), values.data());
      for (int p = 0; p < width; ++p) {
        const double value = values[p];
        sums[p] += value;
        squares[p] += value * value;
      }
      for (int p = 0; antithetic && p < width / 2; ++p)
        products[p] += static_cast<double>(values[2 * p]) * values[2 * p + 1];
      if (antithetic && width == 1 && i % 2 != 0)
        products[0] += static_cast<double>(values[0]) * Lanes::sum(row(r)[i - 1]);
    }
    for (int p = 0; p < width; ++p) {
      memory_.totals[total] += sums[p];
      memory_.totals[total + 1] += antithetic ? squares[p] / 2 + products[p] : squares[p];
    }
  }

  void add_bundles(int total, int r) const {
    for (int first = 0; first < size_; first += sobol_paths / width) {
      Lane sums(0);
      for (int i = first; i < first + sobol_paths / width; ++i) sums = sums + row(r)[i];
      const double sum = Lanes::sum(sums);
      memory_.totals[total] += sum;
      memory_.totals[total + 1] += sum * sum / sobol_paths;
    }
  }

  Lane paths_of(int lane) const {
    std::array<Real, width> marks;
    for (int p = 0; p < width; ++p) marks[p] = lane * width + p < paths_ ? 1 : 0;
    return Lanes::load(marks.data());
  }

  TileMemory<Lane> memory_;
  int paths_;
  int size_;
  std::uint64_t seed_;
  Sampling sampling_;
};

}  // namespace lifehedge::kernels

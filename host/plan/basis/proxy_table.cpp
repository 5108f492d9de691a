#include "host/plan/basis/proxy_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lifehedge::host {
namespace {

constexpr int widest_cell = 16;
/// The error allowed in the delta, relative to the reserve. The variance that it adds is of the
/// order of its square.
constexpr double delta_tolerance = 3e-4;

struct Sampled {
  const std::vector<double>* values;
  std::vector<double> slopes;

  /// Hermite's cubic between two nodes.
  std::array<double, 4> piece(int from, int width, double spacing) const {
    const double rise = (*values)[from + width] - (*values)[from];
    const double start = slopes[from] * width * spacing;
    const double end = slopes[from + width] * width * spacing;
    return {(*values)[from], start, 3 * rise - 2 * start - end, start + end - 2 * rise};
  }
};

double mean_square(const std::vector<double>& values, const std::vector<double>& law) {
  double square = 0;
  for (std::size_t n = 0; n < law.size(); ++n) square += law[n] * values[n] * values[n];
  return square;
}

double typical_size(const std::vector<Sampled>& curves, const std::vector<double>& scales,
                    const std::vector<double>& law) {
  double square = 0;
  double largest = 0;
  for (std::size_t n = 0; n < law.size(); ++n) {
    double here = std::abs(curves[0].slopes[n]);
    for (std::size_t c = 0; c < curves.size(); ++c)
      here += std::abs((*curves[c].values)[n]) * scales[c];
    square += law[n] * here * here;
    largest = std::max(largest, here);
  }
  return largest > 0 ? std::max(std::sqrt(square), 1e-9 * largest) : 1;
}

bool is_accurate(const Sampled& reserve, double size, int first, int cells, int width,
                 double spacing) {
  for (int from = first; from < first + cells * width; from += width) {
    const auto [c0, c1, c2, c3] = reserve.piece(from, width, spacing);
    for (int n = 1; n < width; ++n) {
      const double u = static_cast<double>(n) / width;
      const double slope = (c1 + u * (2 * c2 + 3 * u * c3)) / (width * spacing);
      if (std::abs(slope - reserve.slopes[from + n]) > delta_tolerance * (size + std::abs(c0)))
        return false;
    }
  }
  return true;
}

}  // namespace

ProxyTable tabulate(const LogGrid& grid, const Curves& curves, const std::vector<double>& scales,
                    std::size_t stored, double time) {
  ProxyTable table;
  const std::vector<double> law = grid.law(time);
  std::vector<std::vector<Sampled>> states;
  for (const auto& of_state : curves) {
    std::vector<Sampled>& state = states.emplace_back();
    for (const std::vector<double>& values : of_state)
      state.push_back({&values, grid.slopes(values)});
    table.sizes.push_back(typical_size(state, scales, law));
    std::vector<double>& squares = table.squares.emplace_back(scales.size(), 1.0);
    for (std::size_t c = 1; c < stored; ++c) {
      squares[c] = mean_square(of_state[c], law) * std::pow(scales[c] / table.sizes.back(), 2);
    }
  }
  for (const auto& of_state : curves) {
    const std::vector<double>& reserve = of_state[0];
    const auto peak = std::ranges::max_element(reserve, {}, [](double x) { return std::abs(x); }) -
                      reserve.begin();
    std::vector<double>& multiples = table.multiples.emplace_back(stored, 1.0);
    for (std::size_t c = stored; c < scales.size(); ++c)
      multiples.push_back(reserve[peak] == 0 ? 0 : scales[c] * of_state[c][peak] / reserve[peak]);
  }

  int width = 2 * widest_cell;
  int first = 0;
  for (bool accurate = false; !accurate;) {
    width /= 2;
    table.cells = 2 * ((grid.reach(time) + width - 1) / width);
    first = grid.centre() - table.cells / 2 * width;
    accurate = true;
    for (std::size_t s = 0; s < states.size(); ++s) {
      accurate &=
          is_accurate(states[s][0], table.sizes[s], first, table.cells, width, grid.spacing());
    }
  }
  table.lower = grid.at(first);
  table.density = 1 / (width * grid.spacing());
  for (std::size_t s = 0; s < states.size(); ++s) {
    for (int cell = 0; cell < table.cells; ++cell) {
      for (std::size_t c = 0; c < stored; ++c) {
        for (const double coefficient :
             states[s][c].piece(first + cell * width, width, grid.spacing())) {
          const double scaled = coefficient * scales[c] / table.sizes[s];
          // Products of smaller numbers would be denormal in single precision, and slow.
          table.coefficients.push_back(std::abs(scaled) < 1e-10 ? 0 : scaled);
        }
      }
    }
  }
  return table;
}

}  // namespace lifehedge::host

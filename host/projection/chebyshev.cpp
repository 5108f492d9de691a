#include "host/projection/chebyshev.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace lifehedge::host {
namespace {

using Extended = long double;
using Tensor = std::vector<Extended>;  ///< A tensor, stored with its first axis changing fastest.
using Rows = std::vector<std::vector<Extended>>;

/// Applies a matrix along the first axis, which becomes the last.
Tensor turned(const Tensor& tensor, const Rows& matrix) {
  const std::size_t length = matrix[0].size();
  Tensor result;
  for (const std::vector<Extended>& row : matrix) {
    for (std::size_t first = 0; first < tensor.size(); first += length) {
      Extended sum = 0;
      for (std::size_t n = 0; n < length; ++n) sum += row[n] * tensor[first + n];
      result.push_back(sum);
    }
  }
  return result;
}

/// The coefficients of the powers of a distance, in each Chebyshev polynomial on its range.
Rows chebyshev_powers(const Side& side, int most) {
  const Extended slope = 2 / (static_cast<Extended>(side.high) - side.low);
  const Extended constant = -1 - slope * side.low;
  Rows rows(most + 1, std::vector<Extended>(most + 1));
  rows[0][0] = 1;
  for (int k = 1; k <= most; ++k) {
    for (int n = 0; n <= k; ++n) {
      const Extended raised = constant * rows[k - 1][n] + (n > 0 ? slope * rows[k - 1][n - 1] : 0);
      rows[k][n] = k == 1 ? raised : 2 * raised - rows[k - 2][n];
    }
  }
  return rows;
}

/// By the Gauss-Chebyshev rule with this many nodes on each side.
Tensor series_of(const std::vector<Side>& box,
                 const std::function<double(std::span<const double>)>& function, int nodes,
                 int most) {
  Rows cosines(most + 1);
  std::vector<double> places;
  for (int n = 0; n < nodes; ++n) {
    const double x = places.emplace_back(std::cos(std::numbers::pi * (n + 0.5) / nodes));
    for (int k = 0; k <= most; ++k)
      cosines[k].push_back(k < 2 ? std::pow(x, k) * 2 / nodes
                                 : 2 * x * cosines[k - 1][n] - cosines[k - 2][n]);
  }
  for (Extended& weight : cosines[0]) weight /= 2;
  Tensor tensor(std::lround(std::pow(nodes, box.size())));
  std::vector<double> point(box.size());
  for (std::size_t n = 0; n < tensor.size(); ++n) {
    std::size_t rest = n;
    for (std::size_t s = 0; s < box.size(); ++s, rest /= nodes)
      point[s] = std::lerp(box[s].low, box[s].high, (1 + places[rest % nodes]) / 2);
    tensor[n] = function(point);
  }
  for (std::size_t s = 0; s < box.size(); ++s) tensor = turned(tensor, cosines);
  return tensor;
}

/// The monomial of each entry of a tensor, and its degree.
std::vector<std::pair<Powers, int>> entries_on(const std::vector<Side>& box, int most) {
  std::vector<std::pair<Powers, int>> entries{{0, 0}};
  for (const Side& side : box) {
    const std::size_t before = entries.size();
    for (std::size_t n = 0; n < most * before; ++n)
      entries.emplace_back(entries[n].first + powers_of(side.factor), entries[n].second + 1);
  }
  return entries;
}

Rows absolute(Rows matrix) {
  for (auto& row : matrix) {
    for (Extended& entry : row) entry = std::abs(entry);
  }
  return matrix;
}

/// The moments of the weight times each entry's monomial, from one column of a table.
Tensor weighted_moments(const std::vector<std::pair<Powers, int>>& entries, int most,
                        const Polynomial& weight, MomentTable& moments,
                        const MomentTable::Table& table, int column) {
  Tensor tensor(entries.size());
  for (std::size_t n = 0; n < entries.size(); ++n) {
    if (entries[n].second > most) continue;
    for (const auto& [powers, coefficient] : weight.terms)
      tensor[n] += coefficient * table(moments.row_of(entries[n].first + powers), column);
  }
  return tensor;
}

/// Returns the partial sum whose estimated error is least, given each degree's terms.
Approximated best_degree(MomentTable::Table sums, int most) {
  const auto columns = sums.cols() - 2;
  Approximated best{{}, HUGE_VAL, 0};
  for (int degree = 1; degree <= most; ++degree) {
    sums.row(degree) += sums.row(degree - 1);
    const int window = std::max(degree / 4, 3);
    if (degree < std::min(2 * window, most)) continue;
    const int first = std::max(degree - window, 0);
    const Extended change =
        (sums.col(0).segment(first, degree - first).array() - sums(degree, 0)).abs().maxCoeff();
    const auto error =
        static_cast<double>(change + std::abs(sums(degree, columns + 1)) +
                            100 * std::numeric_limits<Extended>::epsilon() * sums(degree, columns));
    if (!(error >= best.error) && (std::isfinite(error) || best.degree == 0))
      best = {sums.row(degree).head(columns).cast<double>(), error, degree};
  }
  return best;
}

}  // namespace

Approximated expect_on(const std::vector<Side>& box,
                       const std::function<double(std::span<const double>)>& function,
                       const Polynomial& weight, MomentTable& moments, double time, int most) {
  const MomentTable::Table& table = moments.at(time);
  const std::vector<std::pair<Powers, int>> entries = entries_on(box, most);
  const int nodes = std::max(
      std::min(static_cast<int>(std::pow(1e4, 1.0 / static_cast<double>(box.size()))), 4096),
      most + 2);
  const Tensor series = series_of(box, function, nodes, most);
  const Tensor coarser = series_of(box, function, std::max(2 * nodes / 3 + 1, most + 1), most);

  // After the table's own columns come the quadrature's error and the total size of the terms that
  // cancel.
  const auto columns = table.cols();
  MomentTable::Table sums = MomentTable::Table::Zero(most + 1, columns + 2);
  for (int column = 0; column <= columns; ++column) {
    const bool sizes = column == columns;
    Tensor tensor = weighted_moments(entries, most, weight, moments, table, sizes ? 0 : column);
    if (sizes)
      std::ranges::transform(tensor, tensor.begin(), [](Extended x) { return std::abs(x); });
    for (const Side& side : box) {
      const Rows matrix = chebyshev_powers(side, most);
      tensor = turned(tensor, sizes ? absolute(matrix) : matrix);
    }
    for (std::size_t n = 0; n < entries.size(); ++n) {
      const int degree = entries[n].second;
      if (degree > most) continue;
      sums(degree, column) += (sizes ? std::abs(series[n]) : series[n]) * tensor[n];
      if (column == 0) sums(degree, columns + 1) += (coarser[n] - series[n]) * tensor[n];
    }
  }
  return best_degree(sums, most);
}

}  // namespace lifehedge::host

#include "host/plan/bridge.hpp"

#include <algorithm>
#include <bit>
#include <boost/random/sobol.hpp>
#include <cmath>

#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// On a book of guarantees, 8 pieces leave a quarter more variance, and 32 leave no less.
constexpr unsigned most_pieces = 16;

std::vector<int> normal_drivers(const kernels::Plan& flat) {
  std::vector<int> drivers;
  drivers.reserve(flat.assets.size() + flat.factors.size());
  for (const kernels::Asset& asset : flat.assets) drivers.push_back(asset.driver);
  for (const kernels::Factor& factor : flat.factors) {
    if (factor.process != kernels::Process::drift_only) drivers.push_back(factor.driver);
  }
  return drivers;
}

/// Points 1, 2, 4 and so on generate all the first ones. Joe and Kuo's numbers come from Boost.
std::vector<std::uint64_t> directions_for(std::size_t dimensions) {
  boost::random::sobol points(dimensions);
  std::vector<std::uint64_t> directions(dimensions);
  for (unsigned point = 1; point < kernels::sobol_paths; ++point) {
    for (std::uint64_t& bytes : directions) {
      const std::uint64_t stratum = points() >> (64U - kernels::sobol_bits);
      if (std::has_single_bit(point)) bytes |= stratum << (8U * std::countr_zero(point));
    }
  }
  return directions;
}

/// The sum of a piece's normals, as weights on the coefficients of an orthonormal Haar basis. Node
/// 0 is the constant, and node n splits the pieces of a part between nodes 2n and 2n + 1.
std::vector<std::pair<int, double>> haar_weights(const std::vector<int>& starts, int piece) {
  const double own = starts[piece + 1] - starts[piece];
  std::vector<std::pair<int, double>> weights{{0, own / std::sqrt(starts.back())}};
  for (int node = 1, first = 0, end = size_of(starts) - 1; end - first > 1;) {
    const int middle = (first + end) / 2;
    const double early = starts[middle] - starts[first];
    const double late = starts[end] - starts[middle];
    const double scale = own * std::sqrt(early * late / (early + late));
    weights.emplace_back(node, piece < middle ? scale / early : -scale / late);
    (piece < middle ? end : first) = middle;
    node = 2 * node + (piece < middle ? 0 : 1);
  }
  return weights;
}

}  // namespace

void add_bridge(Builder& builder) {
  kernels::Plan& flat = builder.flat;
  const std::vector<int> drivers = normal_drivers(flat);
  const int steps = builder.steps();
  if (drivers.empty() || steps == 0) return;
  const auto pieces = static_cast<int>(std::min(most_pieces, std::bit_floor<unsigned>(steps)));
  std::vector<int> starts(pieces + 1);
  for (int piece = 0; piece <= pieces; ++piece) starts[piece] = steps * piece / pieces;
  const std::vector<std::uint64_t> directions = directions_for(pieces * drivers.size());
  flat.rows.bridge = builder.add_rows(flat.shape.drivers);
  for (int piece = 0; piece < pieces; ++piece) {
    std::vector<kernels::BridgeTerm> terms;
    for (const auto& [node, weight] : haar_weights(starts, piece)) {
      for (int d = 0; d < size_of(drivers); ++d) {
        const int dimension = node * size_of(drivers) + d;
        terms.push_back({drivers[d], builder.add_number(weight), dimension, directions[dimension]});
      }
    }
    for (int step = starts[piece]; step < starts[piece + 1]; ++step) {
      const double share = 1.0 / (starts[piece + 1] - step);
      flat.bridge.push_back({append(flat.bridge_terms, terms),
                             builder.add_numbers(std::array{share, std::sqrt(1 - share)})});
      terms.clear();
    }
  }
}

}  // namespace lifehedge::host

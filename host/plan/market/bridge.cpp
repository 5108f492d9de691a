#include "host/plan/market/bridge.hpp"

#include <algorithm>
#include <bit>
#include <boost/random/sobol.hpp>
#include <cmath>

#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// On a book of guarantees, 8 intervals leave a quarter more variance, and 32 leave no less.
constexpr unsigned most_intervals = 16;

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

/// Returns the sum of an interval's normals, as weights on the coefficients of an orthonormal Haar
/// basis. Node 0 is the constant, and node n splits its intervals between nodes 2n and 2n + 1.
std::vector<std::pair<int, double>> haar_weights(const std::vector<int>& starts, int interval) {
  const double own = starts[interval + 1] - starts[interval];
  std::vector<std::pair<int, double>> weights{{0, own / std::sqrt(starts.back())}};
  for (int node = 1, first = 0, end = size_of(starts) - 1; end - first > 1;) {
    const int middle = (first + end) / 2;
    const double early = starts[middle] - starts[first];
    const double late = starts[end] - starts[middle];
    const double scale = own * std::sqrt(early * late / (early + late));
    weights.emplace_back(node, interval < middle ? scale / early : -scale / late);
    (interval < middle ? end : first) = middle;
    node = 2 * node + (interval < middle ? 0 : 1);
  }
  return weights;
}

}  // namespace

std::vector<int> normal_drivers(const MarketRecords& market) {
  std::vector<int> drivers;
  drivers.reserve(market.assets.size() + market.factors.size());
  for (const kernels::Asset& asset : market.assets) drivers.push_back(asset.driver);
  for (const kernels::Factor& factor : market.factors) {
    if (factor.process != kernels::Process::drift_only) drivers.push_back(factor.driver);
  }
  return drivers;
}

Bridge plan_bridge(const MarketRecords& market, int steps, Storage& storage) {
  Bridge bridge;
  const std::vector<int> drivers = normal_drivers(market);
  if (drivers.empty() || steps == 0) return bridge;
  const auto intervals =
      static_cast<int>(std::min(most_intervals, std::bit_floor<unsigned>(steps)));
  std::vector<int> starts(intervals + 1);
  for (int interval = 0; interval <= intervals; ++interval)
    starts[interval] = steps * interval / intervals;
  const std::vector<std::uint64_t> directions = directions_for(intervals * drivers.size());

  for (int interval = 0; interval < intervals; ++interval) {
    std::vector<kernels::BridgeTerm> terms;
    for (const auto& [node, weight] : haar_weights(starts, interval)) {
      for (int d = 0; d < size_of(drivers); ++d) {
        const int dimension = node * size_of(drivers) + d;
        terms.push_back({drivers[d], storage.add_number(weight), dimension, directions[dimension]});
      }
    }
    for (int step = starts[interval]; step < starts[interval + 1]; ++step) {
      const double share = 1.0 / (starts[interval + 1] - step);
      bridge.steps.push_back({append(bridge.terms, terms),
                              storage.add_numbers(std::array{share, std::sqrt(1 - share)})});
      terms.clear();
    }
  }
  return bridge;
}

}  // namespace lifehedge::host

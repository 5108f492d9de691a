#include "host/model/study.hpp"
#include "host/base/parallel.hpp"

#include <numeric>

namespace lifehedge::host {

double Study::total_term() const {
  const std::vector<double> sums = sums_by_range(
      portfolio.size(), 0.0, [&](double& sum, std::size_t n) { sum += portfolio[n].term; });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

const ModelPoint& Study::longest_point() const {
  return portfolio[index_of_greatest(portfolio.size(),
                                     [&](std::size_t n) { return portfolio[n].term; })];
}

Study with_points(const Study& study, const std::vector<int>& points) {
  Study part{static_cast<const Assumptions&>(study), {}, {}};
  part.portfolio.reserve(points.size());
  for (const int n : points) part.portfolio.push_back(study.portfolio[n]);
  for (const Exit& exit : study.exits) {
    const auto found = std::ranges::lower_bound(points, exit.point);
    if (found != points.end() && *found == exit.point)
      part.exits.push_back({static_cast<int>(found - points.begin()), exit.transition, exit.lives});
  }
  return part;
}

}  // namespace lifehedge::host

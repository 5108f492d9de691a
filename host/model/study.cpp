#include "host/model/study.hpp"

namespace lifehedge::host {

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

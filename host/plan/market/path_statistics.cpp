#include "host/plan/market/path_statistics.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace lifehedge::host {

kernels::PathStatistic plan_path_statistic(const Projection& projection, int variable,
                                           Storage& storage) {
  const PathStatistic& statistic =
      projection.study.path_statistics[variable - projection.study.statistic_variable(0)];
  storage.add_variable(variable);
  std::vector<double> numbers{projection.central(0)[variable]};
  for (int k = 0; k < projection.steps(); ++k) {
    const double end = projection.dates[k + 1];
    const auto day = std::ranges::find_if(storage.anniversaries(), [&](double first) {
      return end > first - 0.5 && std::abs(std::remainder(end - first, 1.0)) <= date_tolerance;
    });
    const double place = day == storage.anniversaries().end()
                             ? -1
                             : static_cast<double>(day - storage.anniversaries().begin());
    numbers.push_back(statistic.is_peak ? place : 1 - projection.dates[k] / end);
  }
  const std::vector<double> times = projection.step_ends();
  return {storage.add_call(statistic.price.tree, statistic.price, {}, {0, times}, -1),
          storage.row_of(variable), statistic.is_peak ? size_of(storage.anniversaries()) : 0,
          storage.add_numbers(numbers)};
}

}  // namespace lifehedge::host

#include "host/results/deficiency.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/results/bands.hpp"

namespace lifehedge::host {

std::vector<TailStatistic> tail_means(std::vector<double> sample,
                                      const std::vector<double>& levels) {
  std::ranges::sort(sample);
  const std::size_t paths = sample.size();
  std::vector<TailStatistic> means;
  for (const double level : levels) {
    const auto place =
        std::min(static_cast<std::size_t>(level * static_cast<double>(paths)), paths - 1);
    const double quantile = sample[place];
    std::vector<double> excesses(paths);
    for (std::size_t n = place; n < paths; ++n) excesses[n] = (sample[n] - quantile) / (1 - level);
    const Statistic excess = sample_mean(excesses);
    // The worst path alone has no spread, so its error is its distance from the next.
    const double least_error = place + 1 == paths && paths > 1 ? quantile - sample[place - 1] : 0;
    means.push_back({level, {quantile + excess.estimate, std::max(excess.std_error, least_error)}});
  }
  return means;
}

void warn_of_thin_tails(const Study& study, std::size_t paths, std::string_view key,
                        std::vector<std::string>& warnings) {
  constexpr double few_paths = 10;
  for (const double level : study.deficiency_levels) {
    const double beyond = (1 - level) * static_cast<double>(paths);
    if (beyond + 1e-9 >= few_paths) continue;
    warnings.push_back(
        fmt::format("{}: only {:.2g} of the {} paths lie beyond the level {:g}, so that mean tends "
                    "to be too low, and its "
                    "standard error is rough; it needs {:.0f} paths",
                    key, beyond, paths, level, few_paths / (1 - level)));
  }
}

}  // namespace lifehedge::host

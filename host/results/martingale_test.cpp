#include "host/results/martingale_test.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

Statistic discounted_growth(const Study& study, std::size_t asset, std::size_t date) {
  const SuppliedPaths& supplied = *study.supplied;
  double sum = 0;
  double squares = 0;
  for (std::size_t path = 0; path < study.simulation.paths; ++path) {
    const double discount = supplied.has_discount ? supplied.discount(path, date)
                                                  : study.curve.discount(supplied.times[date]);
    const double gain = discount * supplied.at(path, date, asset) / supplied.at(path, 0, asset) - 1;
    sum += gain;
    squares += gain * gain;
  }
  const Statistic mean = mean_of(sum, squares, static_cast<double>(study.simulation.paths));
  return {1 + mean.estimate, mean.std_error};
}

}  // namespace

void add_martingale_test(const Study& study, Result& result) {
  if (!study.supplied) return;
  const std::vector<double>& times = study.supplied->times;
  const double horizon = study.horizon();
  for (std::size_t a = 0; a < study.assets.size(); ++a) {
    bool has_failed = false;
    for (std::size_t date = 1; date < times.size() && times[date - 1] < horizon - date_tolerance;
         ++date) {
      const bool ends_year =
          std::floor(times[date] + date_tolerance) > std::floor(times[date - 1] + date_tolerance);
      if (!ends_year && times[date] < horizon - date_tolerance) continue;
      const Statistic growth = discounted_growth(study, a, date);
      result.martingale_test.push_back({study.assets[a].name, times[date], growth});
      if (has_failed || std::abs(growth.estimate - 1) <= 4 * growth.std_error + 1e-4) continue;
      has_failed = true;
      result.warnings.push_back(located(
          study.supplied->place,
          fmt::format(
              "{} fails the martingale test: at t = {:g} its mean discounted price is {:.4f} ± "
              "{:.4f} of today's, so the value is not market-consistent; supply "
              "risk-neutral paths, with dividends reinvested",
              in_quotes(study.assets[a].name), times[date], growth.estimate, growth.std_error)));
    }
  }
  constexpr std::uint64_t few_paths = 100;
  if (study.simulation.paths < few_paths)
    result.warnings.push_back(located(
        study.supplied->place,
        fmt::format(
            "the value is the mean of only {} paths, which says little of a guarantee, and its "
            "standard error is itself rough",
            study.simulation.paths)));
}

}  // namespace lifehedge::host

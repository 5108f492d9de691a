#include <fmt/core.h>

#include <cmath>

#include "host/calibrate/survivors.hpp"

namespace lifehedge::host {
namespace {

/// From the paper's age of 20, or from the first year that there are rates for.
Survivors cohort_of(const DeathRates& rates, int born, int last_year) {
  Survivors cohort{rates.file, std::max(born + 20, rates.years().first), {1}};
  for (int year = cohort.first_year; year <= std::min(rates.years().last, last_year - 1); ++year)
    cohort.lives.push_back(cohort.lives.back() * std::exp(-rates.at(year, year - born).force));
  return cohort;
}

}  // namespace

Calibration calibrate_polynomial(const PolynomialRequest& request) {
  Files files = files_with(request.find_frame);
  const Value index_keys = request.index_options.as_map();
  const Value survivors_keys = request.survivors_options.as_map();
  const MonthlyIndex index =
      read_monthly_index(open_sheet(files, request.index, "--index", index_keys), index_keys,
                         request.columns, request.years, files.warnings);
  const int last_month = index.first_month + static_cast<int>(index.levels.size()) - 1;
  const Survivors cohort =
      request.survivors.empty()
          ? cohort_of(read_death_rates(request.population, files), request.born, last_month / 12)
          : read_survivors(open_sheet(files, request.survivors, "--survivors", survivors_keys),
                           survivors_keys);
  Calibration calibration;
  calibration.warnings = files.warnings;
  const FittedBenchmark x = fit_benchmark(index, request.slope, calibration);
  const FittedSurvivors y = fit_survivors(cohort, x, request.horizon, calibration);
  calibration.study = fmt::format(
      R"(version: 1

# Today is {}.
market:
  benchmark: {{polynomial: 1 + {} * x, decay: {:.12g}}}

factors:
  x: {{process: jacobi, initial: {:.12g}, speed: {:.12g}, level: {:.12g}, volatility: {:.12g}}}
  y: {{process: ou, initial: {:.12g}, speed: {:.12g}, level: {:.12g} + {:.12g} * x, volatility: 0}}

indices:
  survivors: {{polynomial: 1 - y, decay: {:.12g}}}

transitions:
  - {{from: alive, to: dead, intensity: hazard(survivors)}}

# The rest is an example. The index is a survival probability for at least {horizon:g} years.
instruments:
  bond: {{type: longevity_bond, index: survivors, maturity: {horizon:g}}}

products:
  annuity:
    - {{while_in: alive, pay: 1}}

portfolio:
  - {{id: cohort, product: annuity, age: {age}, term: {horizon:g}, count: 1000}}
)",
      month_name(last_month), request.slope, x.decay, x.states.back(), x.speed, x.level,
      x.volatility, y.today, y.speed, y.push / y.speed, -y.loading / y.speed, y.decay,
      fmt::arg("horizon", request.horizon),
      fmt::arg("age", request.born > 0 ? last_month / 12 - request.born : 65));
  return calibration;
}

}  // namespace lifehedge::host

#include "host/calibrate/insured.hpp"

#include <fmt/format.h>

#include <cmath>

#include <utility>
#include "host/base/place.hpp"
#include "host/base/vectors.hpp"
#include "host/calibrate/likelihood.hpp"

namespace lifehedge::host {
namespace {

/// The insured's deaths, and those that the population's mortality would give. Without exposures,
/// each age counts as one year of life.
struct InsuredDeaths {
  double actual = 0;
  double expected = 0;
};
using InsuredYears = std::map<int, InsuredDeaths>;

InsuredYears insured_deaths(const DeathRates& rates, const FactorsRequest& request,
                            const FittedForce& force, Years years) {
  const bool is_pooled = rates.years().last == DeathRates::pooled;
  const Years pooled = is_pooled ? pooled_years(request, years) : Years();
  InsuredYears deaths;
  for (const auto& [key, cell] : rates.cells) {
    const auto [year, age] = key;
    double sum = 0;
    int count = 0;
    for (int in = is_pooled ? pooled.first : year; in <= (is_pooled ? pooled.last : year); ++in) {
      const std::optional<double> fitted = force(in, age);
      sum += fitted.value_or(0);
      count += fitted ? 1 : 0;
    }
    if (count == 0 || cell.exposure == 0) continue;
    const double exposure = cell.exposure < 0 ? 1 : cell.exposure;
    deaths[year].actual += exposure * cell.force;
    deaths[year].expected += exposure * sum / count;
  }
  return deaths;
}

struct FilteredMultiple {
  std::vector<Prediction> predictions;
  double today = 0;
};

/// A Kalman filter for the log multiple, which is seen in the middle of each year with Poisson
/// noise. The parameters are its speed, its level and its volatility.
FilteredMultiple filter_multiple(const InsuredYears& deaths, bool are_counted, int today,
                                 std::span<const double> p) {
  const double stationary = p[2] * p[2] / (2 * p[0]);
  double mean = p[1];
  double variance = stationary;
  int last = deaths.begin()->first;
  FilteredMultiple filtered;
  for (const auto& [year, seen] : deaths) {
    const double decay = std::exp(-p[0] * (year - std::exchange(last, year)));
    mean = std::lerp(p[1], mean, decay);
    variance = std::lerp(stationary, variance, decay * decay);
    const Prediction prediction{
        std::log(seen.actual / seen.expected), mean,
        variance + (are_counted ? 1 / (seen.expected * std::exp(mean)) : 0)};
    filtered.predictions.push_back(prediction);
    mean += variance / prediction.variance * (prediction.observed - mean);
    variance -= variance * variance / prediction.variance;
  }
  filtered.today = std::lerp(p[1], mean, std::exp(-p[0] * (today - last - 0.5)));
  return filtered;
}

InsuredMultiple fit_moving_multiple(const InsuredYears& deaths, bool are_counted, double ratio,
                                    int today, Calibration& calibration) {
  const std::vector<std::string> names{"insured.speed", "insured.level", "insured.volatility"};
  const std::vector<Unknown> unknowns{{0.2, 0.01, 5, true},
                                      {std::log(ratio), std::log(ratio) - 2, std::log(ratio) + 2},
                                      {0.03, 1e-4, 3, true}};
  const Predictor predict = [&](std::span<const double> p) {
    return filter_multiple(deaths, are_counted, today, p).predictions;
  };
  const std::vector<double> p =
      minimise(unknowns, [&](std::span<const double> q) { return deviance_of(predict(q)); });
  append(calibration.parameters, uncertainty_of(names, p, predict).parameters);
  warn_of_bounds(names, unknowns, p, calibration.warnings);
  return {"exp(insured)",
          fmt::format("  insured: {{process: ou, initial: {:.6g}, speed: {:.6g}, level: {:.6g}, "
                      "volatility: {:.6g}}}\n",
                      filter_multiple(deaths, are_counted, today, p).today, p[0], p[1], p[2])};
}

}  // namespace

Years pooled_years(const FactorsRequest& request, Years population) {
  if (!request.insured_years)
    refuse({request.insured.file, 0, 0, {}},
           "it has no column year; say which it pools, as in --insured-years 2012-2016");
  if (!population.holds(request.insured_years->first) ||
      !population.holds(request.insured_years->last))
    refuse({"--insured-years", 0, 0, {}}, "these are not among the population's years");
  return *request.insured_years;
}

InsuredMultiple fit_insured(const FactorsRequest& request, const FittedForce& force, Years years,
                            Calibration& calibration) {
  Files files = files_with(request.find_frame);
  const DeathRates rates = read_death_rates(request.insured, files);
  append(calibration.warnings, files.warnings);
  const bool are_counted = rates.cells.begin()->second.exposure >= 0;
  const InsuredYears deaths = insured_deaths(rates, request, force, years);
  InsuredDeaths all;
  // The logarithm of a Poisson count is close to normal from about 25 on.
  bool are_enough = deaths.size() >= fewest_years;
  for (const auto& [year, seen] : deaths) {
    all = {all.actual + seen.actual, all.expected + seen.expected};
    are_enough &= are_counted ? seen.actual >= 25 : seen.actual > 0;
  }
  if (all.actual == 0)
    refuse(
        {rates.file, 0, 0, {}},
        "it has no deaths at the population's ages in its years; choose other --ages or --years");
  const double ratio = all.actual / all.expected;
  if (are_enough)
    return fit_moving_multiple(deaths, are_counted, ratio, years.last + 1, calibration);

  calibration.parameters.push_back(
      {"insured.ratio", ratio,
       are_counted ? std::optional(ratio / std::sqrt(all.actual)) : std::nullopt});
  calibration.warnings.push_back(
      fmt::format("the insured's mortality is a constant multiple of the population's, so the "
                  "study has no basis risk; "
                  "a multiple that moves needs {} years with 25 deaths in each",
                  fewest_years));
  return {fmt::format("{:.6g}", ratio), ""};
}

}  // namespace lifehedge::host

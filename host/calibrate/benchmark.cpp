#include "host/calibrate/benchmark.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/calibrate/likelihood.hpp"

namespace lifehedge::host {
namespace {

struct BenchmarkAt {
  enum : int { speed, level, volatility, decay, start, noise };
};

/// The factor's step has its exact mean and, to second order, its variance given the filter's
/// state. The noise is relative, since an index grows a hundredfold in a working life.
std::vector<Prediction> filter_index(const std::vector<double>& levels, double slope,
                                     std::span<const double> p,
                                     std::vector<double>* states = nullptr) {
  using At = BenchmarkAt;
  constexpr double month = 1.0 / 12;
  const double square = p[At::volatility] * p[At::volatility];
  const double pull = std::exp(-p[At::speed] * month);
  const double fading = std::exp(-(2 * p[At::speed] + square) * month);
  const double shock = square * (1 - fading) / (2 * p[At::speed] + square);
  const double fall = std::exp(-p[At::decay] * month);
  double mean = p[At::start];
  double scale = 1 / (1 + slope * mean);
  double variance = std::pow(p[At::noise] / (slope * scale), 2);
  std::vector<Prediction> predictions;
  predictions.reserve(levels.size());
  if (states != nullptr) *states = {mean};
  for (std::size_t n = 1; n < levels.size(); ++n) {
    const double next = p[At::level] + (mean - p[At::level]) * pull;
    variance = fading * variance + shock * std::max(1 - (mean + next) * (mean + next) / 4, 1e-4);
    scale *= fall;
    const double expected = scale * (1 + slope * next);
    const double loading = scale * slope;
    const double spread = loading * loading * variance + std::pow(p[At::noise] * expected, 2);
    predictions.push_back({1 / levels[n], expected, spread});
    const double gain = loading * variance / spread;
    mean = std::clamp(next + gain * (1 / levels[n] - expected), -1.0, 1.0);
    variance *= 1 - gain * loading;
    if (states != nullptr) states->push_back(mean);
  }
  return predictions;
}

/// The search is over the decay's excess above the least that keeps the short rate non-negative.
std::vector<double> with_decay(std::span<const double> searched, double slope) {
  using At = BenchmarkAt;
  std::vector<double> p(searched.begin(), searched.end());
  p[At::decay] += slope * p[At::speed] * (1 + p[At::level]) / (1 - slope);
  return p;
}

}  // namespace

FittedBenchmark fit_benchmark(const MonthlyIndex& index, double slope, Calibration& calibration) {
  using At = BenchmarkAt;
  const std::vector<double>& levels = index.levels;
  check_length(levels.size(), 120, "months", index.file);
  const double growth = 12 * std::log(levels.back()) / static_cast<double>(levels.size() - 1);
  const Predictor predict = [&](std::span<const double> p) {
    return filter_index(levels, slope, p);
  };
  const Objective deviance = [&](std::span<const double> searched) {
    return deviance_of(predict(with_decay(searched, slope)));
  };
  std::vector<Unknown> unknowns;
  std::vector<double> best;
  for (const double start : {-0.7, -0.3, 0.2}) {
    for (const double share : {0.1, 0.8}) {
      const double speed = share * std::max(growth, 0.01) * (1 - slope) / (slope * (1 + start));
      unknowns = {{speed, 1e-3, 50, true},      {start, -0.99, 0.99},   {0.15, 1e-3, 10, true},
                  {(1 - share) * growth, 0, 1}, {start, -0.999, 0.999}, {0.005, 0, 0.5}};
      const std::vector<double> found = minimise(unknowns, deviance, 1);
      if (best.empty() || deviance(found) < deviance(best)) best = found;
    }
  }
  for (std::size_t n = 0; n < best.size(); ++n) unknowns[n].start = best[n];
  best = minimise(unknowns, deviance);
  const std::vector<double> p = with_decay(best, slope);
  const std::vector<std::string> names{"x.speed",         "x.level",    "x.volatility",
                                       "benchmark.decay", "x.at_start", "benchmark.noise"};
  warn_of_bounds(names, unknowns, best, calibration.warnings);
  const Uncertainty uncertainty = uncertainty_of(names, p, predict);
  calibration.parameters = uncertainty.parameters;

  FittedBenchmark fitted{
      p[At::speed], p[At::level], p[At::volatility], p[At::decay], index.first_month, {}, {}};
  for (std::vector<double> moved : uncertainty.moves) {
    for (std::size_t n = 0; n < p.size(); ++n) moved[n] = p[n] + FittedBenchmark::nudge * moved[n];
    filter_index(levels, slope, moved, &fitted.nudged.emplace_back());
  }
  Calibration::Comparison& series =
      calibration.series.emplace_back(Calibration::Comparison{"index", {}});
  int month = index.first_month;
  for (const Prediction& prediction : filter_index(levels, slope, p, &fitted.states))
    series.points.push_back({month_name(++month), 1 / prediction.observed, 1 / prediction.mean});
  if (const auto held =
          std::ranges::count_if(fitted.states, [](double x) { return std::abs(x) == 1; });
      held > 0) {
    calibration.warnings.push_back(fmt::format(
        "in {} months the index is further from its trend than the model allows; raise --slope",
        held));
  }
  return fitted;
}

}  // namespace lifehedge::host

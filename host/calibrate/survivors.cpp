#include "host/calibrate/survivors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/calibrate/likelihood.hpp"

namespace lifehedge::host {
namespace {

/// The integral of `exp(-speed s)` up to a time.
double faded_time(double speed, double time) {
  return speed == 0 ? time : -std::expm1(-speed * time) / speed;
}

class SurvivorFit {
 public:
  SurvivorFit(const Survivors& cohort, const FittedBenchmark& benchmark, double horizon)
      : horizon_(horizon),
        first_year_(std::max(cohort.first_year, (benchmark.first_month + 11) / 12)) {
    const int skipped = 12 * first_year_ - benchmark.first_month;
    for (int month = skipped; month < std::ssize(benchmark.states); ++month)
      states_.push_back(benchmark.states[month]);
    const int first = first_year_ - cohort.first_year;
    for (int year = 1; first + year < std::ssize(cohort.lives) && 12 * year < std::ssize(states_);
         ++year)
      observed_.push_back(cohort.lives[first + year] / cohort.lives[first]);
    check_length(observed_.size(), 15, "years within those of the index", cohort.file);
  }

  int first_year() const { return first_year_; }

  std::vector<Prediction> predictions(const FittedSurvivors& model, double variance = 1) const {
    const std::vector<double> market = market_part(model.speed);
    std::vector<Prediction> result;
    for (int year = 1; year <= std::ssize(observed_); ++year) {
      const double y =
          model.push * faded_time(model.speed, year) + model.loading * market[12 * year];
      result.push_back({observed_[year - 1], std::exp(-model.decay * year) * (1 - y), variance});
    }
    return result;
  }

  double squares(const FittedSurvivors& model) const { return deviance_of(predictions(model)); }

  /// Returns the best model with this speed and decay. The push and the loading enter linearly, and
  /// are solved for. A loading that is too large to be valid is cut back, and `constrained` says
  /// so.
  FittedSurvivors best_given(double speed, double decay, bool& constrained) const {
    const std::vector<double> market = market_part(speed);
    double uu = 0, uw = 0, ww = 0, ur = 0, wr = 0;
    for (int year = 1; year <= std::ssize(observed_); ++year) {
      const double fading = std::exp(-decay * year);
      const double u = fading * faded_time(speed, year);
      const double w = fading * market[12 * year];
      const double r = fading - observed_[year - 1];
      uu += u * u;
      uw += u * w;
      ww += w * w;
      ur += u * r;
      wr += w * r;
    }
    const double free = (wr * uu - ur * uw) / (ww * uu - uw * uw + 1e-300);
    const auto model_at = [&](double share) {
      FittedSurvivors model{speed, decay, (ur - share * free * uw) / uu, share * free, 0};
      model.today = model.push * faded_time(speed, static_cast<double>(market.size() - 1) / 12) +
                    model.loading * market.back();
      return model;
    };
    constrained = violation(model_at(1)) > 0;
    double share = constrained ? 0 : 1;
    for (int bit = 1; constrained && bit < 40; ++bit) {
      if (violation(model_at(share + std::ldexp(1, -bit))) == 0) share += std::ldexp(1, -bit);
    }
    return model_at(share);
  }

  /// How far the index or its hazard can go below a small margin, over the reachable states.
  double violation(const FittedSurvivors& model) const {
    constexpr int times = 16;

    double worst = 0;
    for (int n = 0; n <= 2 * times + 1; ++n) {
      const int step = n / 2;
      const double time = horizon_ * step / times;
      const double y =
          model.today * std::exp(-model.speed * time) +
          (model.push + (n % 2 == 0 ? 1 : -1) * model.loading) * faded_time(model.speed, time);
      const double density =
          model.decay * (1 - y) + model.push - std::abs(model.loading) - model.speed * y;
      worst = std::max({worst, 1e-3 - (1 - y), 1e-7 - density});
    }
    return worst;
  }

 private:
  /// By month, what y gains from each unit of loading.
  std::vector<double> market_part(double speed) const {
    const double fading = std::exp(-speed / 12);
    const double length = faded_time(speed, 1.0 / 12);
    std::vector<double> part{0};
    for (std::size_t n = 1; n < states_.size(); ++n)
      part.push_back(fading * part.back() - length * (states_[n - 1] + states_[n]) / 2);
    return part;
  }

  double horizon_;
  int first_year_;
  std::vector<double> states_;    ///< From the cohort's first month on.
  std::vector<double> observed_;  ///< From its first anniversary on.
};

/// Returns the factor by which autocorrelation of the yearly errors inflates the uncertainty.
double autocorrelation_factor(const std::vector<Prediction>& predictions) {
  double squares = 1e-300;
  double products = 0;
  double last = 0;
  for (const Prediction& prediction : predictions) {
    const double error = prediction.observed - prediction.mean;
    squares += error * error;
    products += error * std::exchange(last, error);
  }
  const double correlation = std::clamp(products / squares, 0.0, 0.95);
  return (1 + correlation) / (1 - correlation);
}

}  // namespace

FittedSurvivors fit_survivors(const Survivors& cohort, const FittedBenchmark& benchmark,
                              double horizon, Calibration& calibration) {
  const SurvivorFit fit(cohort, benchmark, horizon);
  bool constrained = false;
  const Objective objective = [&](std::span<const double> p) {
    const FittedSurvivors model = fit.best_given(p[0], p[1], constrained);
    const double violation = fit.violation(model);
    return 20 * std::log(fit.squares(model) + 1e-20 + (violation > 0 ? 1 + violation : 0));
  };
  std::vector<Unknown> unknowns{{0.01, -0.5, 2}, {1e-3, 1e-6, 0.5, true}};
  for (int n = 0; n < 60 * 24; ++n) {
    const int row = n / 24;
    const std::array tried{0.25 * std::sinh((row - 20.5) / 15), 1e-5 * std::pow(1.5, n % 24)};
    if (objective(tried) < objective(std::array{unknowns[0].start, unknowns[1].start}))
      std::tie(unknowns[0].start, unknowns[1].start) = std::pair(tried[0], tried[1]);
  }
  const std::vector<double> best = minimise(unknowns, objective);
  // A study gives the drift as a speed times a level, so the speed cannot be 0.
  const FittedSurvivors model =
      fit.best_given(std::abs(best[0]) < 1e-6 ? 1e-6 : best[0], best[1], constrained);
  if (fit.violation(model) > 0)
    refuse({cohort.file, 0, 0, {}},
           "no fit of this cohort is a survival probability up to the horizon; shorten --horizon");

  const std::vector<std::string> names{"y.speed", "survivors.decay", "y.push", "y.loading"};
  warn_of_bounds(names, unknowns, best, calibration.warnings);
  if (constrained)
    calibration.warnings.emplace_back(
        "y.loading is at a bound that keeps the index a survival probability up to the horizon");
  const std::vector<Prediction> fitted = fit.predictions(model);
  const double variance = autocorrelation_factor(fitted) * (fit.squares(model) + 1e-20) /
                          static_cast<double>(fitted.size() - names.size());
  std::vector<std::vector<double>> shifts;
  FittedBenchmark nudged = benchmark;
  for (const std::vector<double>& states : benchmark.nudged) {
    nudged.states = states;
    const std::vector<Prediction> moved = SurvivorFit(cohort, nudged, horizon).predictions(model);
    shifts.emplace_back();
    for (std::size_t n = 0; n < moved.size(); ++n)
      shifts.back().push_back((moved[n].mean - fitted[n].mean) / FittedBenchmark::nudge);
  }
  const Predictor predict = [&](std::span<const double> p) {
    return fit.predictions({p[0], p[1], p[2], p[3], 0}, variance);
  };
  const Uncertainty uncertainty = uncertainty_of(
      names, std::array{model.speed, model.decay, model.push, model.loading}, predict, shifts);
  calibration.parameters.insert(calibration.parameters.end(), uncertainty.parameters.begin(),
                                uncertainty.parameters.end());
  Calibration::Comparison& series =
      calibration.series.emplace_back(Calibration::Comparison{"survivors", {}});
  int year = fit.first_year();
  for (const Prediction& prediction : fitted)
    series.points.push_back({std::to_string(++year), prediction.observed, prediction.mean});
  return model;
}

}  // namespace lifehedge::host

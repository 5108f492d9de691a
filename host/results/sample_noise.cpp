#include "host/results/sample_noise.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {

Statistic sample_noise(const Plan& plan, const Simulated& replay) {
  if (!plan.flat.policies.is_sampled()) return {};
  const int squares =
      value_layout(plan.flat).output(kernels::Outputs{plan.flat.shape}.halves()) + 1;
  double mean = 0;
  for (const auto& [probability, paths, totals] : replay.sample)
    mean += probability * totals[squares] / paths;
  // The error is that of a variance whose kurtosis is about 7, as a hedging error's often is.
  return {mean, mean * std::sqrt(6 / replay.paths())};
}

void remove_noise(const Statistic& noise, Statistic& variance) {
  if (noise.estimate == 0) return;
  variance = {std::max(variance.estimate - noise.estimate, 0.0),
              std::hypot(variance.std_error, noise.std_error)};
}

void remove_noise(const Statistic& noise, Risk& risk) {
  remove_noise(noise, risk.residual);
  remove_noise(noise, risk.systematic);
  if (noise.estimate > 0 && risk.unhedged.estimate > 0)
    risk.variance_removed.estimate = 1 - risk.residual.estimate / risk.unhedged.estimate;
}

void remove_noise(const Statistic& noise, HedgingError& error) {
  const double variance = error.deviation.estimate * error.deviation.estimate;
  if (noise.estimate == 0 || variance == 0) return;
  const double share = std::sqrt(std::max(1 - noise.estimate / variance, 0.0));
  error.deviation.estimate *= share;
  for (std::vector<TailStatistic>* tails : {&error.quantiles, &error.expected_shortfall}) {
    for (TailStatistic& tail : *tails)
      tail.value.estimate = std::lerp(error.mean.estimate, tail.value.estimate, share);
  }
}

}  // namespace lifehedge::host

#include "host/projection/diffusion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/projection/breakpoints.hpp"

namespace lifehedge::host {
namespace {

/// The share of a step that the trapezoid rule takes. With this one, both stages have one matrix.
constexpr double first_stage = 2 - std::numbers::sqrt2;

/// Returns how far the log growth goes in a direction, stepping by its own local deviation. That
/// covers all but 1e-9 of the paths, and upwards also of the mean squared price.
double reach_of(const Study& study, int asset, double direction, double least_volatility) {
  constexpr int strides = 64;
  constexpr double deviations = 6;
  constexpr int times = 8;
  const double horizon = std::max(study.horizon(), date_tolerance);
  // A price this far down is as good as zero.
  const double farthest = direction < 0 ? 20 : 60;
  double distance = 0;
  for (int stride = 0; stride < strides && distance < farthest; ++stride) {
    double volatility = least_volatility;
    for (int n = 0; n < times; ++n) {
      const VolatilityAt local(study, asset, horizon * (n + 0.5) / times);
      volatility = std::max(volatility, local(std::exp(direction * distance)));
    }
    const double deviation = volatility * std::sqrt(horizon);
    distance += deviation * (deviations + (direction < 0 ? 0.5 : 1.5) * deviation) / strides;
  }
  return std::min(distance, farthest);
}

}  // namespace

std::vector<double> volatility_breakpoints(const Study& study, int asset) {
  const std::optional<LocalVolatility>& local = study.assets[asset].local;
  if (!local) return {};
  std::vector<double> times = local->surface.times;
  const std::vector<double> months =
      cut(0, local->is_by_term ? study.last_maturity() : study.horizon(), {}, 1.0 / 12);
  if (local->formula.tree) add_breakpoints(local->formula, {}, months, ~Variables{0}, {}, times);
  std::ranges::sort(times);
  return times;
}

TermVolatility::TermVolatility(const Study& study, int asset) : asset_(study.assets[asset]) {
  if (asset_.has_term_volatility()) breakpoints_ = volatility_breakpoints(study, asset);
}

double TermVolatility::root_mean_square(double from, double to) const {
  if (!asset_.has_term_volatility()) return level();
  return std::sqrt(integral(from, to, [](double, double now) { return now * now; }) / (to - from));
}

double TermVolatility::integral(double from, double to,
                                const std::function<double(double, double)>& of) const {
  const std::optional<LocalVolatility>& local = asset_.local;
  return integral_over(from, to, breakpoints_, [&](double time) {
    return of(time, local && local->is_by_term ? local->at(time, asset_.spot) : level());
  });
}

PricingStep::PricingStep(std::vector<double> down, std::vector<double> up, double length)
    : down_(std::move(down)), up_(std::move(up)), inverse_pivots_(down_.size()) {
  for (std::size_t n = 0; n < down_.size(); ++n) {
    down_[n] *= first_stage * length / 2;
    up_[n] *= first_stage * length / 2;
    const double eliminated = n == 0 ? 0 : down_[n] * up_[n - 1] * inverse_pivots_[n - 1];
    inverse_pivots_[n] = 1 / (1 + down_[n] + up_[n] - eliminated);
  }
}

void PricingStep::solve(std::span<double> values, bool transposed) const {
  const std::size_t nodes = down_.size();
  const std::size_t columns = values.size() / nodes;
  for (std::size_t n = 1; n < nodes; ++n) {
    const double weight = (transposed ? up_[n - 1] : down_[n]) * inverse_pivots_[n - 1];
    double* row = &values[n * columns];
    for (std::size_t c = 0; c < columns; ++c) row[c] += weight * (row - columns)[c];
  }
  for (double& value : values.last(columns)) value *= inverse_pivots_.back();
  for (std::size_t n = nodes - 1; n-- > 0;) {
    const double weight = transposed ? down_[n + 1] : up_[n];
    double* row = &values[n * columns];
    for (std::size_t c = 0; c < columns; ++c)
      row[c] = (row[c] + weight * row[columns + c]) * inverse_pivots_[n];
  }
}

void PricingStep::advance(std::span<double> values, bool transposed) const {
  constexpr double of_middle = 2 / (first_stage * (2 - first_stage));
  // Tails that decay into denormal numbers would slow every later step.
  constexpr double dust = 1e-150;
  for (double& value : values) value += dust;
  std::vector<double> middle(values.begin(), values.end());
  solve(middle, transposed);
  for (std::size_t n = 0; n < values.size(); ++n) values[n] += of_middle * (middle[n] - values[n]);
  solve(values, transposed);
  for (double& value : values) value = std::abs(value) < 1e10 * dust ? 0 : value;
}

Diffusion::Diffusion(const Study& study, int asset, std::vector<double> log_growth)
    : study_(&study),
      asset_(asset),
      log_growth_(std::move(log_growth)),
      falls_(log_growth_.size()),
      rises_(log_growth_.size()),
      breakpoints_(volatility_breakpoints(study, asset)) {
  for (int n = 0; n < size(); ++n) {
    growth_.push_back(std::exp(log_growth_[n]));
    if (n > 0) falls_[n] = -std::expm1(log_growth_[n - 1] - log_growth_[n]);
    if (n + 1 < size()) rises_[n] = std::expm1(log_growth_[n + 1] - log_growth_[n]);
  }
}

Diffusion Diffusion::spanning(const Study& study, int asset, int nodes_each_side) {
  // Differences over a narrower grid would be rounding error.
  const double volatility = std::max(study.assets[asset].volatility, 1e-4);
  const double core = volatility * std::sqrt(std::max(study.horizon(), date_tolerance)) / 2;
  const double low = std::asinh(reach_of(study, asset, -1, volatility / 2) / core);
  const double high = std::asinh(reach_of(study, asset, 1, volatility / 2) / core);
  const double spacing = (low + high) / (2 * nodes_each_side);
  const int below = static_cast<int>(std::lround(low / spacing));
  std::vector<double> nodes;
  for (int n = 0; n <= 2 * nodes_each_side; ++n)
    nodes.push_back(core * std::sinh((n - below) * spacing));
  return {study, asset, std::move(nodes)};
}

std::pair<double, double> Diffusion::slope_weights(int node) const {
  const double fall = falls_[node];
  const double rise = rises_[node];
  if (fall == 0 || rise == 0) return {0, 0};
  return {-rise / (fall * (fall + rise)), fall / (rise * (fall + rise))};
}

std::vector<PricingStep> Diffusion::steps(double from, double to, int count) const {
  std::vector<PricingStep> steps;
  if (to <= from) return steps;
  const std::vector<double> cuts = cut(from, to, breakpoints_, (to - from) / count);
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    const VolatilityAt local(*study_, asset_, (cuts[k] + cuts[k + 1]) / 2);
    std::vector<double> down(size());
    std::vector<double> up(size());
    for (int n = 1; n + 1 < size(); ++n) {
      const double volatility = local(growth_[n]);
      const double rate = volatility * volatility / (falls_[n] + rises_[n]);
      down[n] = rate / falls_[n];
      up[n] = rate / rises_[n];
    }
    steps.emplace_back(std::move(down), std::move(up), cuts[k + 1] - cuts[k]);
  }
  return steps;
}

}  // namespace lifehedge::host

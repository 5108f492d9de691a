#include "host/projection/negative_intensities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

/// Returns the values that a variable can take at this time, but for a chance of one in a billion.
Enclosure range_of_variable(const Study& study, int variable, double central, double time) {
  constexpr double widest = 1e4;
  if (!study.is_random(variable)) return {central};
  const auto positive = [&] {
    const double high = widest * std::max(central, 1e-3);
    return Enclosure{high / 2, 0, high / 2};
  };
  if ((only(variable) & study.factor_variables()) == 0) return positive();
  const Factor& factor = study.factor_of(variable);
  if (factor.is_regime()) {
    const auto [low, high] = std::ranges::minmax(factor.regimes.values);
    return {(low + high) / 2, 0, (high - low) / 2};
  }
  if (factor.process == kernels::Process::square_root) return positive();
  if (factor.process == kernels::Process::jacobi) return {0, 0, 1};
  if (study.is_random(factor.level.tree)) return {central, 0, widest};
  const double years = factor.speed > 0 ? std::min(time, 0.5 / factor.speed) : time;
  return {central, 0,
          6 * std::sqrt(factor.initial_variance + factor.volatility * factor.volatility * years)};
}

bool is_always_negative(const Projection& projection, const Node& intensity, const Life& life,
                        double start, double end, int samples_in_year) {
  const KnownVariables known = projection.central_path.known();
  const int samples = static_cast<int>(std::ceil(samples_in_year * (end - start)));
  bool is_negative = false;
  for (int n = 0; n < samples; ++n) {
    const double time = start + (end - start) * (n + 0.5) / samples;
    const std::vector<double> central = known(time);
    const double value = evaluate(intensity, time, life, central);
    if (value > 0) return false;
    is_negative |= value < 0;
    std::vector<Enclosure> ranges;
    ranges.reserve(central.size());
    for (int v = 0; v < size_of(central); ++v)
      ranges.push_back(range_of_variable(projection.study, v, central[v], time));
    const Enclosure bounds = enclose(intensity, {life, known, time, time, ranges});
    if (!(bounds.high() <= 1e-14 * bounds.radius())) return false;
  }
  return is_negative;
}

}  // namespace

void refuse_negative_intensities(const Projection& projection, const Book& book) {
  const Study& study = projection.study;
  const auto check = [&](const Formula& intensity, const Life& life, double start, double end,
                         const std::string* id) {
    // A sample a year clears nearly every intensity, which keeps a large book quick.
    for (const int samples_in_year : {1, 365}) {
      if (!is_always_negative(projection, *intensity.tree, life, start, end, samples_in_year))
        return;
    }
    refuse(
        intensity.place,
        fmt::format("the intensity {} is negative on every path{}; correct the tables and factors "
                    "that it reads, or write max(0, ...) if it is meant to be 0",
                    in_quotes(intensity.text),
                    id != nullptr ? ", throughout the term of model point " + in_quotes(*id) : ""));
  };
  for (const Transition& transition : study.transitions) {
    const Formula intensity = in_force(study, transition.intensity);
    if ((intensity.tree->uses.variables & own_variables) != 0) continue;
    for (const Book::Cohort& cohort : book.cohorts) {
      const ModelPoint& point = *cohort.model;
      check(intensity, point.life(), point.years_until_issue(), cohort.horizon, &point.id);
    }
  }
  for (const Index& index : study.indices)
    check(index.intensity, index.life, 0, projection.dates.back(), nullptr);
}

}  // namespace lifehedge::host

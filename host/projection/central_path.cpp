#include "host/projection/central_path.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/math/ode.hpp"

namespace lifehedge::host {

double finite_value(const Node& part, const Formula& formula, double time, const Life& life,
                    std::span<const double> variables) {
  const double value = evaluate(part, time, life, variables);
  if (!std::isfinite(value)) {
    refuse(formula.place,
           fmt::format("{} is not a finite number at t = {:.6g}{}; look for a division by zero, an "
                       "overflow, or the log or root of a negative number",
                       in_quotes(formula.text), time,
                       life.age > 0 ? fmt::format(", age {:.6g}", life.age + time) : ""));
  }
  return value;
}

AffineParts affine_parts(const Formula& formula, double time, const Life& life,
                         std::vector<double> variables, const std::vector<int>& affine_in) {
  for (const int v : affine_in) variables[v] = 0;
  AffineParts parts{finite_value(*formula.tree, formula, time, life, variables), {}};
  for (const int v : affine_in) {
    variables[v] = 1;
    parts.slopes.push_back(finite_value(*formula.tree, formula, time, life, variables) -
                           parts.constant);
    variables[v] = 0;
  }
  return parts;
}

CentralPath::CentralPath(const Study& study, const std::vector<double>& grid) : study_(study) {
  place_knots(grid);
  std::vector<double> state(study.factors.size() + study.indices.size());
  for (std::size_t f = 0; f < study.factors.size(); ++f) state[f] = study.factors[f].initial;
  for (const Factor& factor : study.factors)
    state.insert(state.end(), factor.regimes.probabilities.begin(),
                 factor.regimes.probabilities.end());
  const auto system = [this](const OdeState& x, OdeState& rate, double time) {
    rates(x, rate, time);
  };
  for (std::size_t n = 0; !state.empty() && n + 1 < knots_.size(); ++n) {
    Interval piece{state, state, state, state};
    rates(state, piece.start_rate, knots_[n] + inward);
    if (!solve_ode(system, state, knots_[n], knots_[n + 1])) {
      const auto worst = static_cast<std::size_t>(
          std::ranges::max_element(
              state.begin(), state.begin() + study.statistic_variable(0) - study.factor_variable(0),
              {}, [](double x) { return std::abs(x); }) -
          state.begin());
      refuse(worst < study.factors.size()
                 ? study.factors[worst].place
                 : study.indices[worst - study.factors.size()].intensity.place,
             fmt::format("its mean explodes by t = {:.4g}; check the speed and the level",
                         knots_[n + 1]));
    }
    piece.end = state;
    rates(state, piece.end_rate, knots_[n + 1] - inward);
    pieces_.push_back(std::move(piece));
  }
}

void CentralPath::place_knots(const std::vector<double>& grid) {
  std::vector<double> breakpoints = grid;
  for (const Instrument& instrument : study_.instruments)
    breakpoints.push_back(instrument.maturity);
  std::ranges::sort(breakpoints);
  const std::vector<double> months = cut(0, breakpoints.back(), breakpoints, 1.0 / 12);
  double fastest = 0;
  for (const Factor& factor : study_.factors) {
    add_breakpoints(factor.level, {}, months, ~Variables{0}, {}, breakpoints);
    fastest = std::max(fastest, std::abs(factor.speed));
    for (const double rate : factor.regimes.generator) fastest = std::max(fastest, -2 * rate);
  }
  for (const Index& index : study_.indices) {
    add_breakpoints(index.intensity, index.life, months, ~Variables{0}, {}, breakpoints);
  }
  std::ranges::sort(breakpoints);
  // On pieces of a twentieth of the fastest time scale, cubic interpolation is good to 2e-8.
  knots_ = cut(0, months.back(), breakpoints, std::clamp(0.05 / (fastest + 1e-9), 1e-3, 1.0 / 12));
}

void CentralPath::rates(const std::vector<double>& state, std::vector<double>& rate,
                        double time) const {
  const std::size_t factors = study_.factors.size();
  std::vector<double> variables(study_.variables());
  std::copy_n(state.begin(), factors, variables.begin() + study_.factor_variable(0));
  for (std::size_t f = 0; f < factors; ++f) {
    const Factor& factor = study_.factors[f];
    rate[f] = factor.speed *
              (finite_value(*factor.level.tree, factor.level, time, {}, variables) - state[f]);
  }
  for (std::size_t i = 0; i < study_.indices.size(); ++i) {
    const Index& index = study_.indices[i];
    rate[factors + i] = std::max(
        finite_value(*index.intensity.tree, index.intensity, time, index.life, variables), 0.0);
  }
  std::size_t first = factors + study_.indices.size();
  for (std::size_t f = 0; f < factors; ++f) {
    const Regimes& regimes = study_.factors[f].regimes;
    const std::size_t count = regimes.values.size();
    std::fill_n(rate.begin() + first, count, 0.0);
    for (std::size_t n = 0; n < count * count; ++n)
      rate[first + n % count] += state[first + n / count] * regimes.generator[n];
    rate[f] += regimes.mean(std::span(rate).subspan(first));
    first += count;
  }
}

std::vector<double> CentralPath::at(double time) const {
  std::vector<double> variables;
  variables.reserve(study_.variables());
  for (int a = 0; a < std::ssize(study_.assets); ++a) variables.push_back(study_.forward(a, time));
  variables.resize(study_.statistic_variable(0));
  for (const PathStatistic& statistic : study_.path_statistics)
    variables.push_back(statistic.is_peak && time == 0 ? 0 : variables[statistic.asset]);
  if (pieces_.empty()) return variables;
  const auto n = std::clamp<std::ptrdiff_t>(
      std::ranges::upper_bound(knots_, time) - knots_.begin() - 1, 0, std::ssize(pieces_) - 1);
  const Interval& piece = pieces_[n];
  const double length = knots_[n + 1] - knots_[n];
  const double u = (time - knots_[n]) / length;
  for (std::size_t i = 0; i < study_.factors.size() + study_.indices.size(); ++i) {
    const double rise = piece.end[i] - piece.start[i];
    const double bow =
        (1 - u) * (length * piece.start_rate[i] - rise) - u * (length * piece.end_rate[i] - rise);
    const double value = piece.start[i] + u * (rise + (1 - u) * bow);
    variables[study_.factor_variable(i)] = i < study_.factors.size() ? value : std::exp(-value);
  }
  return variables;
}

}  // namespace lifehedge::host

#include "host/projection/thresholds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/model/conditions.hpp"
#include "host/projection/policy_dates.hpp"

namespace lifehedge::host {
namespace {

/// A policy today, with one variable moved by some of its deviations over the first step.
struct MovedState {
  std::vector<double> variables;
  std::vector<double> own;

  MovedState(const Projection& projection, const ModelPoint& point, int v, double deviations)
      : variables(projection.central(0)) {
    const Study& study = projection.study;
    const double root = deviations * std::sqrt(projection.dates[1]);
    SpotShift shift;
    if (v < size_of(study.assets)) {
      shift = {v, std::expm1(study.assets[v].volatility * root)};
      variables[v] *= 1 + shift.share;
    } else {
      const Factor& factor = study.factor_of(v);
      const bool is_root = factor.process == kernels::Process::square_root;
      variables[v] += factor.volatility * root * (is_root ? std::sqrt(factor.initial) : 1);
    }
    own = policy_today(projection, point, shift).own;
  }

  double value_of(const Node& node, const ModelPoint& point) const {
    return evaluate(node, 0, {point.age, point.duration, point.columns, own}, variables);
  }
};

/// Returns the largest jump of a formula within half a deviation of today's state, and its size
/// on the larger side.
std::pair<double, double> jump_nearby(const Projection& projection, const ModelPoint& point,
                                      const Formula& formula) {
  const Study& study = projection.study;
  const std::vector<const Node*> conditions = conditions_of(study, formula);
  std::pair<double, double> largest;
  for (const int v :
       members_of(study.random & (study.asset_variables() | study.factor_variables()))) {
    const MovedState down(projection, point, v, -0.5);
    const MovedState up(projection, point, v, 0.5);
    const auto switches = [&](const Node* node) {
      return is_comparison(node->op) && down.value_of(*node, point) != up.value_of(*node, point);
    };
    if (std::ranges::none_of(conditions, switches)) continue;
    const double below = down.value_of(*formula.tree, point);
    const double above = up.value_of(*formula.tree, point);
    if (std::abs(above - below) > largest.first)
      largest = {std::abs(above - below), std::max(std::abs(below), std::abs(above))};
  }
  return largest;
}

}  // namespace

void warn_of_thresholds(const Projection& projection, Warnings& warnings) {
  const Study& study = projection.study;
  if (!integrates_a_comparison(study)) return;
  // At the threshold, a quarter of the first step is counted on the wrong side of it.
  const double years = projection.dates[1] / 4;
  const std::size_t stride = study.portfolio.size() / 200 + 1;
  const std::vector<const Formula*> formulas = integrated_formulas(study);
  for (std::size_t f = 0; f < formulas.size(); ++f) {
    const bool is_intensity = f < study.transitions.size();
    double shares = 0;
    double points = 0;
    for (std::size_t n = 0; n < study.portfolio.size(); n += stride) {
      const ModelPoint& point = study.portfolio[n];
      if (!is_intensity &&
          std::ranges::count(study.products[point.product].formulas(), formulas[f]) == 0)
        continue;
      const auto [jump, size] = jump_nearby(projection, point, *formulas[f]);
      if (jump > 0)
        shares += years * jump / (is_intensity ? 1 : size * std::max(point.term, years) / 2);
      ++points;
    }
    if (shares <= 0.002 * points) continue;
    warnings.add(formulas[f]->place,
                 fmt::format("{} jumps close to today's state, which a hedge's first step cannot "
                             "resolve, so what depends on it may be out by {:.2g}%; raise "
                             "steps_per_year, or take the value from 'lifehedge value'",
                             in_quotes(formulas[f]->text), 100 * shares / points));
  }
}

}  // namespace lifehedge::host

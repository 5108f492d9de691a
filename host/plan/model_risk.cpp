#include "host/plan/model_risk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/plan/builder.hpp"

namespace lifehedge::host {
namespace {

[[noreturn]] void refuse_replay(const Study& study, std::string_view cause) {
  refuse({study.file, 0, 0, "replay_under"}, cause);
}

bool same_layout(const Plan& fitted, const Plan& replayed) {
  const kernels::Plan& a = fitted.flat;
  const kernels::Plan& b = replayed.flat;
  const auto same_pool = [](const kernels::Pool& x, const kernels::Pool& y) {
    return x.steps == y.steps && x.regressors.count == y.regressors.count &&
           x.guides.count == y.guides.count && x.state_rows == y.state_rows;
  };
  return fitted.dates == replayed.dates &&
         fitted.instrument_of_regressor == replayed.instrument_of_regressor &&
         a.coordinates.size() == b.coordinates.size() && a.views.size() == b.views.size() &&
         std::ranges::equal(a.pools, b.pools, same_pool);
}

void take_inputs(const kernels::Plan& from, const kernels::Call& source, int offset,
                 const kernels::Call& call, kernels::Plan& to) {
  for (const kernels::Instruction& instruction :
       kernels::span_of(from.instructions)[from.programs[source.program].instructions]) {
    for (const kernels::Operand& operand : {instruction.a, instruction.b, instruction.c}) {
      if (operand.kind != kernels::Operand::Kind::input) continue;
      const kernels::Series series = from.series[source.inputs + operand.index];
      to.series[call.inputs + operand.index] = {series.first + offset, series.stride};
    }
  }
}

void take_features(const kernels::Plan& from, kernels::Plan& to) {
  to.numbers.resize((to.numbers.size() + 3) / 4 * 4);
  const int offset = append(to.numbers, from.numbers).first;
  for (std::size_t n = 0; n < to.coordinates.size(); ++n)
    to.coordinates[n].numbers = from.coordinates[n].numbers + offset;
  for (std::size_t n = 0; n < to.guides.size(); ++n) {
    to.guides[n].weights = from.guides[n].weights + offset;
    to.guides[n].dates = from.guides[n].dates;
  }
  for (const kernels::GuideDate& date : from.guide_dates)
    to.guide_dates.push_back({date.cells, date.numbers + offset, date.table + offset});
  for (std::size_t n = 0; n < to.views.size(); ++n) {
    take_inputs(from, from.views[n].size, offset, to.views[n].size, to);
    take_inputs(from, from.views[n].position, offset, to.views[n].position, to);
  }
  for (std::size_t n = 0; n < to.traders.size(); ++n)
    to.traders[n].strategy = from.traders[n].strategy;
}

Variables read_by_intensities(const Study& study) {
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  return with_causes(study, read);
}

}  // namespace

void check_replayable(const Study& study, const Study& actual) {
  if (study.hidden >= 0 || actual.hidden >= 0 || study.has_own_lives())
    refuse_replay(
        study,
        "a hedge with a hidden factor or a pure endowment cannot be replayed under another model");
  bool alike = names_of(study.assets) == names_of(actual.assets) &&
               names_of(study.factors) == names_of(actual.factors) &&
               study.variables() == actual.variables() && study.random == actual.random &&
               study.states == actual.states &&
               study.regime_variables() == actual.regime_variables() &&
               read_by_intensities(study) == read_by_intensities(actual);
  for (int v = 0; alike && v < study.variables(); ++v)
    alike = with_causes(study, only(v)) == with_causes(actual, only(v));
  for (std::size_t i = 0; alike && i < study.instruments.size(); ++i)
    alike = drivers_of(study, study.instruments[i]) == drivers_of(actual, actual.instruments[i]);
  if (!alike)
    refuse_replay(study,
                  "it must keep the states, and which assets and factors are random and move what; "
                  "give the study a tiny volatility or weight instead of none");
  const auto differs = [](double a, double b) { return std::abs(a - b) > 1e-12 * std::abs(a); };
  for (const double time : {0.0, study.horizon() / 3, study.horizon()}) {
    bool moved = differs(study.curve.discount(time), actual.curve.discount(time));
    for (int a = 0; a < size_of(study.assets); ++a)
      moved |= differs(study.forward(a, time), actual.forward(a, time));
    if (moved)
      refuse_replay(study,
                    "it must keep today's curve and forward prices, which the hedger can see; use "
                    "'scenarios' for those");
  }
}

Plan plan_replay(const Study& study, const Plan& fitted, const Study& actual) {
  Plan plan = make_plan(actual, Task::hedge, {}, &study);
  if (!same_layout(fitted, plan))
    refuse_replay(study,
                  "it changes the book's cohorts or dates, or where life ends, so the fitted hedge "
                  "does not apply");
  take_features(fitted.flat, plan.flat);
  return plan;
}

}  // namespace lifehedge::host

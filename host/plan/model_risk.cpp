#include "host/plan/model_risk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

Variables read_by_intensities(const Study& study) {
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  return with_causes(study, read);
}

}  // namespace

void check_replayable(const Study& study, const Study& actual) {
  if (study.hidden >= 0 || actual.hidden >= 0)
    refuse_replay(study, "a hedge with a hidden factor cannot be replayed under another model");
  if (study.has_own_lives() && !std::ranges::equal(study.transitions, actual.transitions, {},
                                                   &Transition::to, &Transition::to))
    refuse_replay(study, "with a pure endowment it must keep the transitions and their order");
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

SuppliedPlan on_supplied_paths(const Plan& hedging, const SuppliedPaths& paths) {
  const Study& study = *hedging.study;
  SuppliedPlan supplied{hedging, {}};
  kernels::Plan& flat = supplied.plan.flat;
  supplied.market = supply_market(Projection(study, hedging.dates), paths, size_of(paths.paths),
                                  hedging.instruments, flat.numbers, flat.market);
  if (study.has_own_lives() && !supplied.market.deflators.empty())
    refuse(paths.place,
           "a pure endowment is financed at the model's rates, and these paths have others; drop "
           "their column 'discount'");
  append(flat.numbers, std::exchange(supplied.market.numbers, {}));
  if (!study.simulation.compile)
    flat.work *= size_of(paths.paths) /
                 static_cast<double>(study.simulation.paths + study.simulation.fit_paths);
  return supplied;
}

void refuse_replay(const Study& study, std::string_view cause) {
  refuse({study.file, 0, 0, "replay_under"}, cause);
}

}  // namespace lifehedge::host

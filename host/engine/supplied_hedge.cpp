#include "host/engine/supplied_hedge.hpp"

#include <fmt/core.h>

#include "host/plan/core/storage.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// The same study can still be valued.
[[noreturn]] void refuse_hedge(const Place& place, std::string_view cause) {
  throw PlanRefused(located(place, cause));
}

void check_priced(const Study& study) {
  for (const Instrument& instrument : study.instruments) {
    if (instrument.is_option() || (instrument.is_bond() && study.supplied->has_random_discount))
      refuse_hedge(
          instrument.place,
          fmt::format("supplied paths have no model to price {}; add a column with its price, "
                      "and hold that as type: asset",
                      in_quotes(instrument.name)));
  }
  for (const UserStrategy& strategy : study.user_strategies) {
    if (strategy.type == UserStrategy::Type::closed_form ||
        strategy.type == UserStrategy::Type::variance_optimal)
      refuse_hedge(strategy.place,
                   "this type needs a model, and supplied paths have none; give market.assets, and "
                   "put the paths under 'replay_under'");
  }
}

}  // namespace

Study with_paths_divided(Study study) {
  if (!study.supplied) return study;
  check_priced(study);
  Simulation& simulation = study.simulation;
  const Place& place = study.supplied->place;
  constexpr std::uint64_t fewest = 16;
  if (simulation.fits_enough)
    refuse_hedge(place,
                 "supplied paths are a fixed set, so 'fit_paths' cannot be auto; give a number, or "
                 "drop it for half of them");
  if (simulation.fit_paths < fewest || simulation.fit_paths + fewest > simulation.paths)
    refuse_hedge(place, fmt::format("a hedge fits on 'fit_paths' of the supplied paths and replays "
                                    "the rest, and needs at least {} for each; "
                                    "{} of {} do not give that. To follow a hedge on a few paths, "
                                    "put them under 'replay_under'",
                                    fewest, simulation.fit_paths, simulation.paths));
  if (study.risk_horizon > 0 && !is_on_grid(study.supplied->times, study.risk_horizon))
    refuse_hedge({study.file, 0, 0, "horizon"},
                 "the horizon must be one of the supplied paths' times");
  simulation.first_fit_path = simulation.paths -= simulation.fit_paths;
  simulation.avoidable_paths = simulation.nested_paths = 0;
  return study;
}

void warn_of_supplied_hedge(const Study& given, Result& result) {
  if (!given.supplied) return;
  const Simulation& simulation = given.simulation;
  const auto warn = [&](const std::string& message) {
    result.warnings.push_back(located(given.supplied->place, message));
  };
  if (simulation.avoidable_paths > 0U || simulation.source_paths > 0U ||
      (given.risk_horizon > 0 && simulation.nested_paths != 0U))
    warn(
        "no new paths can be drawn from a state, so risk.avoidable, risk.sources and the horizon's "
        "nested check are left out");
  constexpr std::uint64_t few_paths = 2'000;
  if (result.run.fit_paths < few_paths && result.run.fit_paths > 1)
    warn(
        fmt::format("the hedge is fitted on only {} paths, so it may leave clearly more variance "
                    "than the least; supply {} in all",
                    result.run.fit_paths, 5 * few_paths));
  if (result.run.paths < few_paths)
    warn(
        fmt::format("the hedge is replayed on only {} paths, so fewer than ten lie beyond the "
                    "99.5% quantile, and the tails are rough",
                    result.run.paths));
}

}  // namespace lifehedge::host

#include "host/solve/readout.hpp"

#include "host/plan/host_tile.hpp"
#include "kernels/path/background.hpp"
#include "kernels/path/basis.hpp"

namespace lifehedge::host {
namespace {

/// A group's regressors on the central path, by live state, without the instruments' returns.
std::vector<std::vector<double>> central_features(HostWorkspace& workspace,
                                                  const kernels::Group& group, int date) {
  HostWorkspace::Tile tile = workspace.tile(1);
  const HostStep step{tile, workspace.view, date};
  kernels::start_background(step);
  for (const kernels::Coordinate& coordinate : step.plan.coordinates)
    *step.state(coordinate.source_row, 0) = step.number(coordinate.numbers + 2 * date);
  kernels::standardise(step, 0);
  kernels::update_guides(step, group, 0);
  std::vector<std::vector<double>> values(step.plan.shape.live_states);
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const auto features = kernels::features_of(step, group, state, 0);
    for (const kernels::Regressor& regressor :
         step.plan.regressors[step.plan.pools[group.pool].regressors]) {
      values[state].push_back(*features[regressor.left] * *features[regressor.right]);
    }
  }
  return values;
}

}  // namespace

Readout::Readout(const Plan& plan)
    : instruments_(static_cast<int>(plan.instruments.size())),
      states_(plan.flat.shape.reserved_states),
      years_(plan.flat.shape.years) {
  for (const kernels::Group& group : plan.flat.groups) {
    if (group.leads_pool && plan.flat.pools[group.pool].steps > 0) add_group(plan, group);
  }
}

void Readout::add_group(const Plan& plan, const kernels::Group& group) {
  const kernels::Plan& flat = plan.flat;
  const kernels::Pool& pool = flat.pools[group.pool];
  HostWorkspace workspace(flat, 1);
  const auto today = central_features(workspace, group, 0);
  const auto add_today = [&](int state, int offset) {
    for (int m = 0; m < pool.regressors.count; ++m) {
      const int instrument = plan.instrument_of_regressor[pool.regressors.first + m];
      const int coefficient = coefficient_start(flat.shape, pool, 0, state) + m;
      terms_.push_back({offset + (instrument < 0 ? reserve : exposure(instrument)), coefficient,
                        today[state][m]});
      if (instrument >= 0) terms_.push_back({offset + invested, coefficient, today[state][m]});
    }
  };
  add_today(flat.cohorts[group.cohort].state, 0);
  for (int state = 0; state < states_; ++state) add_today(state, all_in(state));

  for (int date = 0; states_ > 0 && date < pool.steps; ++date) {
    const int year = flat.year_of_date[date];
    if (date > 0 && year == flat.year_of_date[date - 1]) continue;
    const auto features = central_features(workspace, group, date);
    for (int state = 0; state < states_; ++state) {
      for (int m = 0; m < pool.reserve_terms; ++m) {
        terms_.push_back({held(year, state), coefficient_start(flat.shape, pool, date, state) + m,
                          plan.occupancies[group.cohort][year][state] * features[state][m]});
      }
    }
  }
}

std::vector<double> Readout::operator()(std::span<const double> coefficients) const {
  std::vector<double> figures(held(years_ + 1, 0));
  for (const Term& term : terms_)
    figures[term.figure] += term.weight * coefficients[term.coefficient];
  return figures;
}

}  // namespace lifehedge::host

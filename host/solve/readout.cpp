#include "host/solve/readout.hpp"

#include <algorithm>

#include "host/plan/host_tile.hpp"
#include "kernels/path/background.hpp"
#include "kernels/path/basis.hpp"
#include "kernels/path/own_lives.hpp"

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
  add_own_lives(plan);
}

void Readout::add_own_lives(const Plan& plan) {
  const kernels::Plan& flat = plan.flat;
  for (int n = 0; n < std::ssize(flat.own_lives); ++n) {
    const kernels::OwnLives& lives = flat.own_lives[n];
    const kernels::Group& group = *std::ranges::find_if(flat.groups, [&](const kernels::Group& g) {
      return lives.contract < g.contracts.first + g.contracts.count;
    });
    const kernels::Pool& pool = flat.pools[group.pool];
    const auto numbers_of = [&](const kernels::Form& form) {
      return std::vector(flat.numbers.begin() + form.coefficients + 1,
                         flat.numbers.begin() + form.coefficients + 1 + form.terms.count);
    };
    Own& own =
        own_.emplace_back(Own{plan.own_instruments[n], 0, numbers_of(flat.own_holdings[n].money),
                              numbers_of(flat.own_holdings[n].excess)});
    if (flat.contracts[lives.contract].steps == 0) continue;
    HostWorkspace workspace(flat, 1);
    const std::vector<double> features = central_features(workspace, group, 0)[0];
    HostWorkspace::Tile tile = workspace.tile(1);
    const HostStep step{tile, workspace.view, 0};
    const double units = step.number(flat.holders[lives.holder].lives) *
                         step.number(flat.holders[lives.holder].lives + 1);
    kernels::find_death_cost(step, lives, &own.death_costs);
    own.death_costs *= units;
    for (int m = 0; m < pool.reserve_terms; ++m) {
      terms_.push_back(
          {cover(n), coefficient_start(flat.shape, pool, 0, 0) + m,
           units * kernels::share_of(step, group, flat.contracts[lives.contract]) * features[m]});
    }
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

std::vector<double> Readout::operator()(std::span<const double> coefficients,
                                        bool constants) const {
  const auto endowments = static_cast<int>(own_.size());
  std::vector<double> figures(cover(endowments));
  for (const Term& term : terms_)
    figures[term.figure] += term.weight * coefficients[term.coefficient];
  const std::vector<double> fitted = figures;
  for (const Own& own : own_) {
    double extra = -fitted[exposure(own.instrument)];
    for (int n = 0; n < endowments; ++n) {
      extra += own.money[2 * n] * fitted[exposure(own_[n].instrument)] +
               own.money[2 * n + 1] * (fitted[cover(n)] - (constants ? own_[n].death_costs : 0));
    }
    for (int i = 0; i < instruments_; ++i) {
      const double change = i == own.instrument ? extra : extra * own.excess[i];
      figures[exposure(i)] += change;
      figures[invested] += change;
    }
  }
  return figures;
}

}  // namespace lifehedge::host

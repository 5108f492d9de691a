#include "host/solve/readout.hpp"

#include <algorithm>

#include "host/plan/core/host_tile.hpp"
#include "kernels/path/basis/features.hpp"
#include "kernels/path/hedging/own_lives.hpp"
#include "kernels/path/market/risk_factors.hpp"

namespace lifehedge::host {
namespace {

/// A subpool's regressors on the central path, by live state, without the instruments' returns.
std::vector<std::vector<double>> central_features(HostWorkspace& workspace,
                                                  const kernels::Subpool& subpool, int date) {
  HostWorkspace::Tile tile = workspace.tile(1);
  const HostStep step{tile, workspace.view, date};
  kernels::start_risk_factors(step);
  for (const kernels::Coordinate& coordinate : step.plan.basis.coordinates)
    *step.state(coordinate.source_row, 0) = step.number(coordinate.mean(date));
  kernels::standardise(step, 0);
  kernels::update_features(step, subpool, 0);
  std::vector<std::vector<double>> values(step.plan.shape.live_states);
  for (int state = 0; state < step.plan.shape.live_states; ++state) {
    const auto features = kernels::features_of(step, subpool, state, 0);
    for (const kernels::Regressor& regressor :
         step.plan.basis.regressors[step.plan.basis.pools[subpool.pool].regressors]) {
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
  for (const kernels::Subpool& subpool : plan.flat.liability.subpools) {
    if (subpool.leads_pool && plan.flat.basis.pools[subpool.pool].steps > 0)
      add_subpool(plan, subpool);
  }
  for (std::size_t p = 0; p < plan.todays_features.size(); ++p)
    add_today(plan, plan.flat.basis.pools[p], 0, 0, plan.todays_features[p]);
  add_own_lives(plan);
}

void Readout::add_today(const Plan& plan, const kernels::Pool& pool, int state, int offset,
                        const std::vector<double>& features) {
  for (int m = 0; m < pool.regressors.count; ++m) {
    const int instrument = plan.flat.basis.regressors[pool.regressors.first + m].instrument;
    const int coefficient = pool.first_coefficient(0, state) + m;
    const double feature = features[m];
    terms_.push_back(
        {offset + (instrument < 0 ? reserve : exposure(instrument)), coefficient, feature});
    if (instrument >= 0) terms_.push_back({offset + invested, coefficient, feature});
  }
}

void Readout::add_own_lives(const Plan& plan) {
  const kernels::Plan& flat = plan.flat;
  for (int n = 0; n < std::ssize(flat.hedging.own_lives.endowments); ++n) {
    const kernels::OwnEndowment& lives = flat.hedging.own_lives.endowments[n];
    const kernels::Subpool& subpool =
        *std::ranges::find_if(flat.liability.subpools, [&](const kernels::Subpool& g) {
          return lives.contract < g.contracts.first + g.contracts.count;
        });
    const kernels::Pool& pool = flat.basis.pools[subpool.pool];
    const auto numbers_of = [&](const kernels::LinearForm& form) {
      return std::vector(flat.numbers.begin() + form.weight(0, 0),
                         flat.numbers.begin() + form.weight(0, form.terms.count));
    };
    Own& own = own_.emplace_back(Own{plan.own_instruments[n], 0,
                                     numbers_of(flat.hedging.own_lives.holdings[n].money),
                                     numbers_of(flat.hedging.own_lives.holdings[n].excess)});
    if (flat.liability.contracts[lives.contract].steps == 0) continue;
    HostWorkspace workspace(flat, 1);
    const std::vector<double> features = central_features(workspace, subpool, 0)[0];
    HostWorkspace::Tile tile = workspace.tile(1);
    const HostStep step{tile, workspace.view, 0};
    const double units = step.number(flat.liability.holders[lives.holder].lives()) *
                         step.number(flat.liability.holders[lives.holder].units());
    kernels::find_death_cost(step, lives, &own.death_costs);
    own.death_costs *= units;
    for (int m = 0; m < pool.reserve_terms; ++m) {
      terms_.push_back(
          {cover(n), pool.first_coefficient(0, 0) + m,
           units * kernels::share_of(step, subpool, flat.liability.contracts[lives.contract]) *
               features[m]});
    }
  }
}

void Readout::add_subpool(const Plan& plan, const kernels::Subpool& subpool) {
  const kernels::Plan& flat = plan.flat;
  const kernels::Pool& pool = flat.basis.pools[subpool.pool];
  HostWorkspace workspace(flat, 1);
  const auto today = central_features(workspace, subpool, 0);
  const int first_state = flat.liability.cohorts[subpool.cohort].state;
  add_today(plan, pool, first_state, 0, today[first_state]);
  for (int state = 0; state < states_; ++state)
    add_today(plan, pool, state, all_in(state), today[state]);

  for (int date = 0; states_ > 0 && date < pool.steps; ++date) {
    const int year = flat.year_of_date[date];
    if (date > 0 && year == flat.year_of_date[date - 1]) continue;
    const auto features = central_features(workspace, subpool, date);
    for (int state = 0; state < states_; ++state) {
      for (int m = 0; m < pool.reserve_terms; ++m) {
        terms_.push_back({held(year, state), pool.first_coefficient(date, state) + m,
                          plan.occupancies[subpool.cohort][year][state] * features[state][m]});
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

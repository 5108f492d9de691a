#include "host/solve/readout.hpp"

#include <algorithm>

namespace lifehedge::host {

Readout::Readout(const Plan& plan)
    : instruments_(size_of(plan.instruments)),
      states_(plan.flat.shape.reserved_states),
      years_(plan.flat.shape.years) {
  for (const CentralPool& central : plan.central_pools) {
    if (central.date == 0 && central.share > 0) add_today(plan, central, 0, central.share);
    if (states_ == 0) continue;
    if (central.date == 0) add_today(plan, central, all_in(central.state), 1);
    add_reserve(plan, central, held(plan.flat.year_of_date[central.date], central.state),
                central.share);
  }
  for (int n = 0; n < size_of(plan.endowed_lives); ++n) add_own_lives(plan, n);
}

void Readout::add_reserve(const Plan& plan, const CentralPool& central, int figure, double share) {
  const kernels::Pool& pool = plan.flat.basis.pools[central.pool];
  for (int m = 0; m < pool.reserve_terms; ++m)
    terms_.push_back({figure, pool.first_coefficient(central.date, central.state) + m,
                      share * central.regressors[m]});
}

void Readout::add_today(const Plan& plan, const CentralPool& central, int offset, double share) {
  const kernels::Pool& pool = plan.flat.basis.pools[central.pool];
  add_reserve(plan, central, offset + reserve, share);
  for (int m = pool.reserve_terms; m < pool.regressors.count; ++m) {
    const int instrument = plan.flat.basis.regressors[pool.regressors.first + m].instrument;
    for (const int figure : {exposure(instrument), invested})
      terms_.push_back({offset + figure, pool.first_coefficient(0, central.state) + m,
                        share * central.regressors[m]});
  }
}

void Readout::add_own_lives(const Plan& plan, int index) {
  const EndowedLives& lives = plan.endowed_lives[index];
  const kernels::OwnHolding& holding = plan.flat.hedging.own_lives.holdings[index];
  const auto numbers_of = [&](const kernels::LinearForm& form) {
    return std::vector(plan.flat.numbers.begin() + form.weight(0, 0),
                       plan.flat.numbers.begin() + form.weight(0, form.terms.count));
  };
  own_.push_back(
      {lives.instrument, lives.death_costs, numbers_of(holding.money), numbers_of(holding.excess)});
  const auto central = std::ranges::find(plan.central_pools, lives.pool, &CentralPool::pool);
  if (central != plan.central_pools.end()) add_reserve(plan, *central, cover(index), lives.share);
}

std::vector<double> Readout::operator()(std::span<const double> coefficients,
                                        bool constants) const {
  const auto endowments = static_cast<int>(own_.size());
  std::vector<double> figures(cover(endowments));
  for (const Contribution& term : terms_)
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

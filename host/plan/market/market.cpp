#include "host/plan/market/market.hpp"

#include <cmath>

#include "host/plan/core/hazards.hpp"
#include "host/plan/market/assets.hpp"
#include "host/plan/market/bonds.hpp"
#include "host/plan/market/nonlinear_bonds.hpp"
#include "host/plan/market/options.hpp"
#include "host/plan/market/supplied.hpp"

namespace lifehedge::host {
namespace {

void price_instrument(const Projection& projection, int index, Storage& storage,
                      MarketPlan& market) {
  const Instrument& instrument = projection.study.instruments[index];
  PricedInstrument& priced = market.instruments[index];
  const Study& study = projection.study;
  if (instrument.is_option())
    return add_option(projection, instrument, market.dynamics, priced, storage, market.records);
  if (instrument.is_nonlinear)
    return add_nonlinear_bond(projection, instrument, market.dynamics, priced, storage,
                              market.records);
  if (instrument.is_bond()) {
    const SurvivalTransform transform = survival_transform(projection, instrument);
    priced.price = bond_price(projection, instrument, transform);
    if (instrument.type == Instrument::Type::pure_endowment)
      priced.price *= study.portfolio[instrument.underlying].count;
    if (priced.return_row >= 0)
      add_bond(projection, instrument, transform, market.dynamics, priced, storage, market.records);
    return;
  }
  const Asset& asset = study.assets[instrument.underlying];
  priced.price = asset.spot;
  for (int k = 0; k < projection.steps(); ++k) {
    priced.variances.push_back(typical_variance(projection, instrument.underlying, k));
    priced.slopes.emplace_back(study.variables()).at(instrument.underlying) = 1;
  }
}

void add_covariances(const Projection& projection, MarketPlan& market) {
  const std::vector<PricedInstrument>& priced = market.instruments;
  for (int k = 0; k < projection.steps(); ++k) {
    std::vector<double>& covariances = market.covariances.emplace_back();
    for (const PricedInstrument& a : priced) {
      for (const PricedInstrument& b : priced) {
        if (a.return_row < 0 || b.return_row < 0) {
          covariances.push_back(0);
        } else if (a.return_row != b.return_row) {
          covariances.push_back(market.dynamics.covariance(k, a.slopes[k], b.slopes[k]));
        } else {
          // A bond on a regime factor is never treated as a repeat of another, since one slope
          // cannot describe its returns in all regimes.
          const bool switches =
              (drivers_of(projection.study, projection.study.instruments[&a - priced.data()]) &
               projection.study.regime_variables()) != 0;
          covariances.push_back(a.variances[k] * (switches ? 1.01 : 1));
        }
      }
    }
  }
}

}  // namespace

MarketPlan plan_market(const Projection& projection, Variables read, const Study* believed,
                       int asset_returns, Storage& storage, Warnings& warnings) {
  MarketPlan market;
  const Study& study = projection.study;
  const Variables linked =
      linked_to(study, read, true) | (believed != nullptr ? linked_to(*believed, read, true) : 0);
  Variables simulated = with_causes(study, read);
  for (const Instrument& instrument :
       believed != nullptr ? study.instruments : std::vector<Instrument>()) {
    PricedInstrument& priced = market.instruments.emplace_back();
    if ((drivers_of(study, instrument) & linked) == 0) continue;
    simulated |= drivers_of(study, instrument);
    priced.return_row = instrument.type == Instrument::Type::asset
                            ? asset_returns + instrument.underlying
                            : storage.add_rows(1);
    // A bond's price needs only its index's factors. The index is simulated too, to count the steps
    // in which its intensity is floored.
    if (instrument.type == Instrument::Type::longevity_bond && instrument.underlying >= 0 &&
        !instrument.is_nonlinear &&
        integrate_affine(projection, study.indices[instrument.underlying].intensity,
                         instrument.index.life, projection.steps())
            .can_be_negative) {
      simulated |= only(study.index_variable(instrument.underlying));
    }
  }
  market.dynamics =
      add_risk_factors(projection, simulated, asset_returns, storage, market.records, warnings);
  for (int i = 0; i < size_of(market.instruments); ++i)
    price_instrument(projection, i, storage, market);
  add_covariances(projection, market);
  if (study.supplied) {
    const Simulation& simulation = study.simulation;
    const auto paths =
        simulation.paths + (simulation.first_fit_path > 0 ? simulation.fit_paths : 0);
    storage.add_numbers(supply_market(projection, *study.supplied, static_cast<int>(paths),
                                      market.instruments, storage.numbers(), market.records)
                            .numbers);
  }
  return market;
}

double delta_hedge_ratio(const Study& study, const MarketPlan& market, int step, int instrument,
                         int variable) {
  if (variable < size_of(study.assets)) return study.instrument_of(variable) == instrument ? 1 : 0;
  const int rate = study.short_rate ? study.short_rate->variable : -1;
  if (rate < 0 || (variable != rate && variable != rate + 1)) return 0;
  int longest = -1;
  for (int i = 0; i < size_of(study.instruments); ++i) {
    if (study.instruments[i].type == Instrument::Type::zero_bond &&
        market.instruments[i].return_row >= 0 &&
        (longest < 0 || study.instruments[i].maturity > study.instruments[longest].maturity))
      longest = i;
  }
  if (instrument != longest || market.instruments[longest].variances[step] == 0) return 0;
  std::vector<double> unit(study.variables());
  unit[variable] = 1;
  const PricedInstrument& bond = market.instruments[longest];
  return market.dynamics.covariance(step, bond.slopes[step], unit) / bond.variances[step];
}

std::vector<int> risk_sources(const Study& study, const MarketRecords& market,
                              const std::vector<int>& variable_rows) {
  std::vector<int> sources;
  if (!market.assets.empty()) sources.push_back(-1);
  for (const int v : members_of(study.factor_variables())) {
    if (variable_rows[v] >= 0 &&
        (study.factor_of(v).volatility != 0 || study.factor_of(v).is_regime()))
      sources.push_back(v);
  }
  return sources;
}

}  // namespace lifehedge::host

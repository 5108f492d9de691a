#include "host/plan/background.hpp"

#include <cmath>

#include "host/plan/bonds.hpp"
#include "host/plan/hazards.hpp"

namespace lifehedge::host {
namespace {

void price_instrument(Builder& builder, const Dynamics& dynamics, const Instrument& instrument,
                      PricedInstrument& priced) {
  const Study& study = builder.study;
  if (instrument.type != Instrument::Type::asset) {
    const SurvivalTransform transform = survival_transform(builder, instrument);
    priced.price = bond_price(builder, instrument, transform);
    if (instrument.type == Instrument::Type::pure_endowment)
      priced.price *= study.portfolio[instrument.underlying].count;
    if (priced.return_row >= 0) add_bond(builder, instrument, transform, dynamics, priced);
    return;
  }
  const Asset& asset = study.assets[instrument.underlying];
  priced.price = asset.spot;
  for (int k = 0; k < builder.steps(); ++k) {
    priced.variances.push_back(asset.volatility * asset.volatility *
                               (builder.grid[k + 1] - builder.grid[k]));
    priced.slopes.emplace_back(study.variables()).at(instrument.underlying) = 1;
  }
}

void add_covariances(Builder& builder, const Dynamics& dynamics) {
  const std::vector<PricedInstrument>& priced = builder.plan.instruments;
  for (int k = 0; k < builder.steps(); ++k) {
    std::vector<double>& covariances = builder.plan.covariances.emplace_back();
    for (const PricedInstrument& a : priced) {
      for (const PricedInstrument& b : priced) {
        if (a.return_row < 0 || b.return_row < 0) {
          covariances.push_back(0);
        } else if (a.return_row != b.return_row) {
          covariances.push_back(dynamics.covariance(k, a.slopes[k], b.slopes[k]));
        } else {
          // One number cannot tell a bond's returns in all regimes, so no other quite repeats it.
          const bool switches =
              (drivers_of(builder.study, builder.study.instruments[&a - priced.data()]) &
               builder.study.regime_variables()) != 0;
          covariances.push_back(a.variances[k] * (switches ? 1.01 : 1));
        }
      }
    }
  }
}

}  // namespace

Dynamics add_background(Builder& builder, Variables read, Task task) {
  const Study& study = builder.study;
  const Variables linked = linked_to(study, read, true) | linked_to(builder.believed, read, true);
  const int asset_returns = builder.add_rows(size_of(study.assets));
  Variables simulated = with_causes(study, read);
  for (const Instrument& instrument :
       task != Task::value ? study.instruments : std::vector<Instrument>()) {
    PricedInstrument& priced = builder.plan.instruments.emplace_back();
    if ((drivers_of(study, instrument) & linked) == 0) continue;
    simulated |= drivers_of(study, instrument);
    priced.return_row = instrument.type == Instrument::Type::asset
                            ? asset_returns + instrument.underlying
                            : builder.add_rows(1);
    // A bond needs only its index's factors, but the index itself counts its floored steps.
    if (instrument.type == Instrument::Type::longevity_bond && instrument.underlying >= 0 &&
        integrate_affine(builder, study.indices[instrument.underlying].intensity,
                         instrument.index.life, builder.steps())
            .can_be_negative) {
      simulated |= only(study.index_variable(instrument.underlying));
    }
  }
  Dynamics dynamics = add_dynamics(builder, simulated, asset_returns);
  for (std::size_t i = 0; i < builder.plan.instruments.size(); ++i)
    price_instrument(builder, dynamics, study.instruments[i], builder.plan.instruments[i]);
  add_covariances(builder, dynamics);
  return dynamics;
}

}  // namespace lifehedge::host

#include "host/plan/hedging/hedgers.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "host/plan/hedging/adjustments.hpp"
#include "host/plan/hedging/beliefs.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using kernels::Hedger;

/// Adds a trading schedule, and returns where it begins. User strategies with the same dates share
/// one.
int add_schedule(const Projection& projection, std::optional<double> times_a_year,
                 std::vector<int>& all) {
  const double per_year = projection.study.simulation.steps_per_year;
  const double interval = times_a_year ? std::round(per_year / *times_a_year) / per_year : 0;
  std::vector<int> trades{1};
  for (int date = 1; date <= projection.steps(); ++date)
    trades.push_back(
        interval == 0 || std::floor((projection.dates[date] + date_tolerance) / interval) >
                             std::floor((projection.dates[date - 1] + date_tolerance) / interval)
            ? 1
            : 0);

  for (int first = 0; first < size_of(all); first += size_of(trades)) {
    if (std::equal(trades.begin(), trades.end(), all.begin() + first)) return first;
  }
  return append(all, trades).first;
}

/// A bond that matures is repaid, not sold.
int add_costs(const Projection& projection, const UserStrategy& strategy, Storage& storage) {
  std::vector<double> shares;
  for (const double date : projection.dates) {
    for (std::size_t i = 0; i < strategy.costs.size(); ++i) {
      const Instrument& instrument = projection.study.instruments[i];
      shares.push_back(instrument.type == Instrument::Type::asset ||
                               date < instrument.maturity - date_tolerance
                           ? strategy.costs[i]
                           : 0);
    }
  }
  return storage.add_numbers(shares);
}

/// Returns the first coefficient of a user strategy, and adds a universe for it if it needs one.
int add_coefficients(const HedgerInputs& inputs, const UserStrategy& strategy, int trades,
                     HedgingPlan& plan) {
  using Type = UserStrategy::Type;
  if (strategy.type == Type::none) return Hedger::none;
  if (strategy.type == Type::closed_form) return Hedger::closed_form;
  HedgeUniverse universe = universe_of(inputs.projection.study, inputs.market, strategy.holds);
  universe.is_delta = strategy.type == Type::delta;
  const auto dates = plan.records.trades.begin() + trades;
  if (strategy.is_fitted() && strategy.type != Type::buy_and_hold &&
      std::count(dates, dates + inputs.projection.steps(), 0) > 0)
    universe.trades = trades;
  if (!universe.is_delta && universe.trades < 0 && universe.idle == plan.universes[0].idle &&
      (inputs.basis.matched_bonds.empty() || universe.holds == plan.universes[0].holds))
    return 0;
  plan.traded.push_back(std::move(universe));
  return (size_of(plan.universes) + size_of(plan.traded) - 1) * size_of(inputs.basis.priors);
}

void add_fitted_hedgers(const HedgerInputs& inputs, Storage& storage, HedgingPlan& plan) {
  const Study& study = inputs.projection.study;
  const auto add = [&](int coefficients, int belief) {
    const int rows =
        plan.records.hedgers.empty() ? inputs.hedge_rows : storage.add_rows(study.live_states + 1);
    plan.records.hedgers.push_back({coefficients, belief, {rows + study.live_states}, rows});
  };
  const int belief = inputs.hidden ? Hedger::learning : Hedger::sees_all;
  add(0, belief);
  plan.universes.push_back(universe_without(study, inputs.market, -1));
  if (inputs.hidden) {
    add(0, Hedger::sees_all);
    add(0, Hedger::blind);
    plan.records.control = 1 + kernels::ComparisonOutputs::seeing;
  }
  for (int i = 0; inputs.fitted == nullptr && i < size_of(study.instruments); ++i) {
    if (plan.records.returns[i] < 0 &&
        study.instruments[i].type != Instrument::Type::pure_endowment)
      continue;
    add(size_of(plan.universes) * size_of(inputs.basis.priors), belief);
    plan.universes.push_back(universe_without(study, inputs.market, i));
  }
  plan.comparisons = size_of(plan.records.hedgers) - 1;
}

void add_user_strategies(const HedgerInputs& inputs, Storage& storage, HedgingPlan& plan) {
  const Projection& projection = inputs.projection;
  for (int n = 0; n < size_of(projection.study.user_strategies); ++n) {
    const UserStrategy& strategy = projection.study.user_strategies[n];
    Hedger hedger;
    hedger.trades = add_schedule(
        projection, strategy.type == UserStrategy::Type::buy_and_hold ? 0.0 : strategy.rebalance,
        plan.records.trades);
    if (strategy.pays_costs()) hedger.costs = add_costs(projection, strategy, storage);
    hedger.ledger = {0, 2, size_of(plan.records.returns)};
    hedger.ledger.row = storage.add_rows(hedger.ledger.rows());
    hedger.coefficients = add_coefficients(inputs, strategy, hedger.trades, plan);
    if (const kernels::Plan* fitted = inputs.fitted)
      hedger.coefficients =
          fitted->hedging.hedgers[fitted->shape.first_user_strategy() + n].coefficients;
    plan.records.hedgers.push_back(hedger);
    if (strategy.adjusts()) plan_adjustment(inputs, strategy, storage, plan.records);
  }
}

void add_sources(const HedgerInputs& inputs, Storage& storage, HedgingPlan& plan) {
  const Study& study = inputs.projection.study;
  plan.sources = risk_sources(study, inputs.market.records, storage.variable_rows());
  for (const int v : plan.sources)
    plan.records.sources.push_back(
        static_cast<unsigned>(only(v < 0 ? 0 : v - storage.core().shape.last_asset)));
  plan.splits_sources =
      plan.sources.size() > 1 && study.simulation.source_paths != 0 && !study.supplied;
  plan.records.sources_row = storage.add_rows(
      plan.splits_sources ? kernels::SourceRows().total(1 + size_of(plan.sources)) : 0);
}

}  // namespace

HedgingPlan plan_hedgers(const HedgerInputs& inputs, Storage& storage) {
  HedgingPlan plan;
  for (const PricedInstrument& instrument : inputs.market.instruments)
    plan.records.returns.push_back(instrument.return_row);
  if (inputs.hidden)
    plan.records.beliefs =
        plan_beliefs(inputs.projection.study, inputs.market.records, inputs.basis.records, storage);
  add_fitted_hedgers(inputs, storage, plan);
  add_user_strategies(inputs, storage, plan);
  add_sources(inputs, storage, plan);
  return plan;
}

bool hedges_together(const Study& study, bool hidden) {
  return hidden || study.has_own_lives() || study.has_adjusting_strategy() ||
         std::ranges::any_of(study.user_strategies, &UserStrategy::pays_costs);
}

int carried_rows(const Study& study, const HedgingPlan& hedging, const kernels::Pool& pool) {
  const int instruments = size_of(study.instruments);
  const bool refits = std::ranges::any_of(
      hedging.traded, [](const HedgeUniverse& universe) { return universe.trades >= 0; });
  return std::max(
      size_of(study.user_strategies) * instruments,
      refits ? kernels::IntervalRows{0, instruments, study.live_states, pool.layout()}.count() : 0);
}

}  // namespace lifehedge::host

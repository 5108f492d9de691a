#include "host/plan/traders.hpp"

#include <algorithm>
#include <cmath>

#include "host/plan/rivals.hpp"

namespace lifehedge::host {
namespace {

/// Returns where it begins. Traders with the same dates share one.
int add_schedule(Builder& builder, std::optional<double> times_a_year) {
  const double per_year = builder.study.simulation.steps_per_year;
  const double interval = times_a_year ? std::round(per_year / *times_a_year) / per_year : 0;
  std::vector<int> trades{1};
  for (int date = 1; date <= builder.steps(); ++date)
    trades.push_back(interval == 0 ||
                             std::floor((builder.grid[date] + date_tolerance) / interval) >
                                 std::floor((builder.grid[date - 1] + date_tolerance) / interval)
                         ? 1
                         : 0);
  std::vector<int>& all = builder.flat.trades;
  for (int first = 0; first < size_of(all); first += size_of(trades)) {
    if (std::equal(trades.begin(), trades.end(), all.begin() + first)) return first;
  }
  return append(all, trades).first;
}

/// A bond that matures is repaid, not sold.
int add_costs(Builder& builder, const Trader& trader) {
  std::vector<double> shares;
  for (const double date : builder.grid) {
    for (std::size_t i = 0; i < trader.costs.size(); ++i) {
      const Instrument& instrument = builder.study.instruments[i];
      shares.push_back(instrument.type == Instrument::Type::asset ||
                               date < instrument.maturity - date_tolerance
                           ? trader.costs[i]
                           : 0);
    }
  }
  return builder.add_numbers(shares);
}

/// Returns its first coefficient.
int add_market(Builder& builder, const Trader& trader, int trades) {
  Plan& plan = builder.plan;
  Market market = market_of(builder, trader.holds);
  market.is_delta = trader.type == Trader::Type::delta;
  const auto dates = builder.flat.trades.begin() + trades;
  if (trader.type == Trader::Type::fitted && std::count(dates, dates + builder.steps(), 0) > 0)
    market.trades = trades;
  if (!market.is_delta && market.trades < 0 && market.idle == plan.markets[0].idle) return 0;
  if (market.is_delta) plan.deltas.resize(plan.priors.size());
  plan.traded.push_back(std::move(market));
  return (size_of(plan.markets) + size_of(plan.traded) - 1) * size_of(plan.priors);
}

}  // namespace

void add_traders(Builder& builder) {
  using Type = Trader::Type;
  kernels::Plan& flat = builder.flat;
  for (const PricedInstrument& instrument : builder.plan.instruments)
    flat.returns.push_back(instrument.return_row);
  for (const Trader& trader : builder.study.traders) {
    kernels::Trader record{
        kernels::Trader::none,
        add_schedule(builder, trader.type == Type::buy_and_hold ? 0.0 : trader.rebalance),
        trader.pays_costs() ? add_costs(builder, trader) : -1,
        builder.add_rows(2 + 2 * size_of(flat.returns))};
    if (trader.type == Type::closed_form) {
      record.strategy = kernels::Trader::closed_form;
    } else if (trader.type != Type::none) {
      record.strategy = add_market(builder, trader, record.trades);
    }
    flat.traders.push_back(record);
  }
  flat.shape.traders = size_of(flat.traders);
}

}  // namespace lifehedge::host

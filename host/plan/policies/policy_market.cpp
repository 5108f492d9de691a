#include "host/plan/policies/policy_market.hpp"

#include <cmath>

#include "host/plan/market/bridge.hpp"

namespace lifehedge::host {
namespace {

using kernels::RowScope;

/// Adds a column of the supplied paths, by date and then by path.
template <class ValueOf>
void add_supplied(const Projection& projection, kernels::RowRef row, const ValueOf& value_of,
                  Storage& storage, PolicyMarket& market) {
  const std::size_t paths = projection.study.simulation.paths;
  const std::size_t dates = projection.steps() + (row.scope == RowScope::fixed ? 0 : 1);
  std::vector<double> numbers(dates * paths);
  for (std::size_t path = 0; path < paths; ++path) {
    for (std::size_t date = 0; date < dates; ++date)
      numbers[date * paths + path] = value_of(path, date);
  }
  market.supplied.push_back({row, storage.add_numbers(numbers)});
}

/// As under a random short rate, an asset's variable is its price over the accrual.
void plan_supplied(const Projection& projection, Variables read, Variables held, int first_return,
                   Storage& storage, PolicyMarket& market) {
  const Study& study = projection.study;
  const SuppliedPaths& supplied = *study.supplied;
  std::vector<double> mean_discounts;
  mean_discounts.reserve(projection.dates.size());
  for (const double date : projection.dates) mean_discounts.push_back(study.curve.discount(date));
  const auto deflator = [&](std::size_t path, std::size_t date) {
    return supplied.discount(path, date) / mean_discounts[date];
  };
  for (const int v : members_of(read & study.supplied_variables())) {
    storage.add_variable(v);
    add_supplied(
        projection, {storage.row_of(v), RowScope::start},
        [&](std::size_t path, std::size_t date) {
          return v < size_of(study.assets)
                     ? (1 + study.assets[v].shock) * supplied.price(path, date, v) *
                           deflator(path, date)
                     : -std::log(deflator(path, date));
        },
        storage, market);
  }
  for (const int a : members_of(held)) {
    add_supplied(
        projection, {first_return + a, RowScope::fixed},
        [&](std::size_t path, std::size_t date) {
          return supplied.price(path, date + 1, a) * supplied.discount(path, date + 1) /
                     (supplied.price(path, date, a) * supplied.discount(path, date)) -
                 1;
        },
        storage, market);
  }
}

}  // namespace

bool is_peak(const Study& study, int variable) {
  const int statistic = variable - study.statistic_variable(0);
  return statistic >= 0 && study.path_statistics[statistic].is_peak;
}

Variables read_by(const Study& study, const Product& product) {
  Variables read = study.log_accrual ? study.log_accrual->uses.variables : 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Formula* formula : product.formulas()) read |= formula->tree->uses.variables;
  for (const Account& account : product.accounts) {
    for (const Account::Fund& fund : account.funds) read |= study.variances_of(only(fund.asset));
  }
  return with_causes(study, read & ~own_variables);
}

void add_vega_columns(const Projection& projection, Variables assets, Storage& storage,
                      PolicyMarket& market) {
  for (const int a : members_of(assets)) {
    const kernels::Asset& asset = market.plan.records.assets[market.plan.dynamics.asset_slots[a]];
    if (market.of_variable[a] >= 0)
      market.of_log_growth[a] = append(market.columns, {{asset.log_row, RowScope::start}}).first;
    if (market.of_return[a] < 0) continue;
    const double volatility = projection.study.assets[a].volatility;
    std::vector<double> coefficients;
    for (int k = 0; k < projection.steps(); ++k)
      append(coefficients, {-volatility * (projection.dates[k + 1] - projection.dates[k]) / 2,
                            -1 / volatility, 1 / volatility});
    market.vegas.push_back(
        {{storage.add_terms({{asset.log_row, RowScope::start}, {asset.log_row, RowScope::end}}),
          storage.add_numbers(coefficients)},
         asset.return_row,
         storage.add_rows(1)});
    market.of_vega[a] = append(market.columns, {{market.vegas.back().row}}).first;
  }
}

PolicyMarket plan_policy_market(const Projection& projection, bool prices, Storage& storage,
                                kernels::Rows& rows, Warnings& warnings) {
  const Study& study = projection.study;
  Variables read = 0;
  Variables held = 0;
  for (const Product& product : study.products) {
    read |= read_by(study, product);
    for (const Account& account : product.accounts) {
      for (const Account::Fund& fund : account.funds) held |= only(fund.asset) & study.random;
    }
  }
  for (const int v : members_of(read)) read &= is_peak(study, v) ? ~only(v) : ~Variables{0};

  PolicyMarket market;
  market.is_random = (read | held) != 0;
  const int first_return = storage.add_rows(size_of(study.assets));
  const auto add_column = [&](kernels::RowRef row) {
    market.columns.push_back(row);
    return size_of(market.columns) - 1;
  };
  market.timing = add_column({storage.add_rows(1)});
  market.branched = add_column({storage.add_rows(1)});
  if (study.supplied) {
    const Variables needed = with_causes(study, read);
    plan_supplied(projection, needed, held, first_return, storage, market);
    market.plan.dynamics = add_risk_factors(projection, needed & ~study.supplied_variables(),
                                            first_return, storage, market.plan.records, warnings);
  } else {
    market.plan = plan_market(projection, read | held, prices ? &study : nullptr, first_return,
                              storage, warnings);
  }
  MarketRecords& records = market.plan.records;
  if (study.simulation.may_take_sobol() && !prices) {
    Bridge bridge = plan_bridge(records, projection.steps(), storage);
    records.bridge = std::move(bridge.steps);
    records.bridge_terms = std::move(bridge.terms);
  }
  storage.close_state();
  rows = storage.rows();
  rows.registers = storage.add_rows(storage.registers());
  rows.bridge = storage.add_rows(records.bridge.empty() ? 0 : study.index_variable(0));
  rows.weight = storage.add_rows(records.is_signed ? 1 : 0);

  if (records.is_signed) market.weight = add_column({rows.weight});
  market.of_variable.assign(study.variables(), -1);
  for (const int v : members_of(read))
    market.of_variable[v] = add_column({storage.row_of(v), RowScope::start});
  market.of_return.assign(study.assets.size(), -1);
  for (const int a : members_of(held)) market.of_return[a] = add_column({first_return + a});
  for (const PricedInstrument& instrument : market.plan.instruments) {
    const auto same = std::ranges::find_if(market.columns, [&](kernels::RowRef row) {
      return row.scope == RowScope::fixed && row.row == instrument.return_row;
    });
    if (same != market.columns.end()) {
      market.of_instrument.push_back(static_cast<int>(same - market.columns.begin()));
    } else {
      market.of_instrument.push_back(
          instrument.return_row < 0 ? -1 : add_column({instrument.return_row}));
    }
  }
  for (const kernels::Option& option : records.options) {
    market.of_lot.push_back(add_column({option.lot_row(), RowScope::start}));
    add_column({option.lot_delta_row(), RowScope::start});
  }
  return market;
}

}  // namespace lifehedge::host

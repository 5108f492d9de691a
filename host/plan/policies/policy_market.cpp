#include "host/plan/policies/policy_market.hpp"

#include <bit>
#include <cmath>

#include "host/plan/basis/regressors.hpp"
#include "host/plan/market/bridge.hpp"
#include "host/plan/policies/book_samples.hpp"
#include "host/plan/policies/step_bridges.hpp"

namespace lifehedge::host {
namespace {

using kernels::RowScope;

/// A regime's own values, or for a diffusion four deviations on each side of the central path.
std::vector<double> trial_values_at(const Projection& projection, const Dynamics& dynamics,
                                    int step) {
  const int hidden = projection.study.hidden;
  const Factor& factor = projection.study.factor_of(hidden);
  if (factor.is_regime()) return factor.regimes.values;
  const double centre = projection.central(step + 1)[hidden];
  const double reach = 4 * dynamics.deviation[step + 1][hidden] + 0.01 * std::abs(centre) + 1e-9;
  const double lowest = factor.can_be_negative() ? centre - reach : std::max(centre - reach, 0.0);
  std::vector<double> values(kernels::TrialValues::count);
  for (int n = 0; n < size_of(values); ++n)
    values[n] = std::lerp(lowest, centre + reach, n / (size_of(values) - 1.0));
  return values;
}

/// Supplied paths show their interest rates only through the bank account and the prices of bonds.
/// Returns that account, and the first few traded assets that the book does not read.
Variables signs_of_rates(const Study& study, Variables read, const Storage& storage) {
  if (!study.supplied || !study.log_accrual) return 0;
  constexpr int most_assets = 4;
  Variables signs = 0;
  for (const int a : members_of(study.asset_variables() & ~read))
    signs |= storage.row_of(a) >= 0 && std::popcount(signs) < most_assets ? only(a) : 0;
  return signs | study.log_accrual->uses.variables;
}

/// Adds the standardised variables, and the features of those that are unknown.
void add_shared_features(const Projection& projection, Variables read, Storage& storage,
                         PolicyMarket& market) {
  const Study& study = projection.study;
  SharedFeatures shared(projection, market.plan, storage, market.shared_features);
  market.unknown = hides_factor(study, storage) ? only(study.hidden) : 0;
  for (const int v : members_of(read)) {
    if (is_uncertain_today(study, v) || v == study.hidden) {
      market.unknown |= only(v);
    } else if (v < size_of(study.assets)) {
      if (sample_size(study) > 0) market.asset_coordinates.push_back(shared.coordinate(v));
    } else if (v < study.statistic_variable(0)) {
      market.of_coordinate[v] = append(market.columns, {shared.coordinate(v)}).first;
    }
  }
  for (const int v : members_of(market.unknown)) {
    market.of_unknown.push_back(shared.coordinate(v));
    if (study.factor_of(v).is_regime()) {
      append(market.of_unknown, shared.indicators(v));
    } else {
      for (const double knot : {-0.7, 0.7}) market.of_unknown.push_back(shared.hinge(v, knot));
    }
  }
  for (const int v : members_of(signs_of_rates(study, read, storage)))
    market.of_unknown.push_back(shared.coordinate(v));
  append(market.columns, market.asset_coordinates);
  append(market.columns, market.of_unknown);
  if (!hides_factor(study, storage)) return;
  for (int k = 0; k < projection.steps(); ++k)
    market.trial_values.push_back(trial_values_at(projection, market.plan.dynamics, k));
}

void add_instrument_columns(const Study& study, const Storage& storage, PolicyMarket& market) {
  const auto column_of = [&](kernels::RowRef wanted) {
    const auto found = std::ranges::find_if(market.columns, [&](kernels::RowRef row) {
      return row.scope == wanted.scope && row.row == wanted.row;
    });
    return found != market.columns.end() ? static_cast<int>(found - market.columns.begin())
                                         : append(market.columns, {wanted}).first;
  };
  const std::vector<PricedInstrument>& priced = market.plan.instruments;
  for (int i = 0; i < size_of(priced); ++i) {
    if (priced[i].return_row < 0) continue;
    const int returns = column_of({priced[i].return_row});
    if (study.has_adjusting_strategy() && study.instruments[i].type == Instrument::Type::asset) {
      // The variance of its return depends on these.
      const int a = study.instruments[i].underlying;
      if (study.assets[a].has_smile())
        column_of({market.plan.records.assets[market.plan.dynamics.asset_slots[a]].log_row,
                   RowScope::start});
      for (const int v : members_of(study.variances_of(only(a))))
        column_of({storage.row_of(v), RowScope::start});
    }
    if (priced[i].option < 0) continue;
    const kernels::Option& option = market.plan.records.options[priced[i].option];
    market.of_option[i] = {returns, column_of({option.lot_row(), RowScope::start}),
                           column_of({option.lot_delta_row(), RowScope::start})};
    if (const int held = study.instrument_of(study.instruments[i].underlying); held >= 0)
      market.of_option[i].hedge = column_of({priced[held].return_row});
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

PolicyMarket plan_policy_market(const Projection& projection, const Study* believed,
                                Storage& storage, kernels::Rows& rows, Warnings& warnings) {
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
  if (believed != nullptr) market.branched = add_column({storage.add_rows(1)});
  if (believed != nullptr && study.live_states > 1)
    market.trades = add_column({storage.add_rows(1)});
  market.plan = plan_market(projection, read | held, believed, first_return, storage, warnings);
  if (believed != nullptr) add_shared_features(projection, read | held, storage, market);
  MarketRecords& records = market.plan.records;
  if (study.simulation.may_take_sobol() && believed == nullptr) {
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
  const Variables with_returns = held | (believed != nullptr ? read & study.asset_variables() : 0);
  for (const int a : members_of(with_returns)) market.of_return[a] = add_column({first_return + a});
  add_step_bridges(projection, read | held, believed != nullptr, storage, market);
  add_instrument_columns(study, storage, market);
  return market;
}

}  // namespace lifehedge::host

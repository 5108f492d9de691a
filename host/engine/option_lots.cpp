#include "host/engine/option_lots.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {

OptionLots::OptionLots(const Study& study, const Plan& plan, std::vector<kernels::RowRef>& rows)
    : plan_(plan) {
  using kernels::RowScope;
  for (int i = 0; i < size_of(plan.instruments); ++i) {
    if (plan.instruments[i].option < 0) continue;
    const kernels::Option& option = plan.flat.market.options[plan.instruments[i].option];
    Traced& traced = options_.emplace_back(Traced{i, -1, size_of(rows)});
    append(rows, {{option.return_row},
                  {option.price_row(), RowScope::start},
                  {option.lot_row(), RowScope::start},
                  {option.lot_delta_row(), RowScope::start}});
    traced.held = study.instrument_of(study.instruments[i].underlying);
    if (traced.held >= 0) rows.push_back({plan.instruments[traced.held].return_row});
  }
}

double OptionLots::gain(int n, int date, std::span<const double> rows) const {
  const auto [instrument, held, first] = options_[n];
  enum { returns, price, lot, lot_delta, asset_returns };
  const std::span<const double> own = rows.subspan(first);
  if (plan_.universes[0].idle[date][instrument] || !(own[lot] > 0)) return 0;
  const auto covariance = [&](int a, int b) {
    return plan_.covariances[date][a * plan_.instruments.size() + b];
  };
  double gain = own[lot] * own[returns];
  double variance = covariance(instrument, instrument);
  if (held < 0) return gain / std::sqrt(variance * (1 + own[lot_delta] * own[lot_delta]));
  gain -= own[lot_delta] * own[asset_returns];
  variance -= std::pow(covariance(instrument, held), 2) / covariance(held, held);
  // Far from the money a lot stops growing, and so has less than its full vega.
  const double least = kernels::Option::least_vega * own[lot] / own[price];
  return gain / std::sqrt(variance * std::max(1 - least * least, 0.1));
}

}  // namespace lifehedge::host

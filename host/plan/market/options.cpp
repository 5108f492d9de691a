#include "host/plan/market/options.hpp"

#include <tbb/parallel_for.h>

#include <array>
#include <cmath>
#include <numbers>

#include "host/projection/option_prices.hpp"
#include "kernels/path/market/options.hpp"

namespace lifehedge::host {
namespace {

/// Returns the implied deviations at the corners of one line of cells, as the table has them.
std::vector<double> smile_at(const MoneynessLaw& law, double heston_variance) {
  constexpr int cells = kernels::Option::moneyness_cells;
  const double deviation = std::sqrt(law.variance(heston_variance));
  std::vector<double> log_moneynesses;
  for (int corner = 1; corner < cells; ++corner) {
    const double u = 2.0 * corner / cells - 1;
    log_moneynesses.push_back(2 * deviation * u / (1 - std::abs(u)));
  }
  const std::vector<double> implied = law.implied_deviations(log_moneynesses, heston_variance);
  std::vector<double> smile(cells + 1);
  for (int corner = 0; corner <= cells; ++corner)
    smile[corner] = implied[std::clamp(corner - 1, 0, cells - 2)] / deviation;
  return smile;
}

void write_table(const MoneynessLaw& law, int lines, double typical_root, double* cells) {
  std::vector<double> below = smile_at(law, 0);
  for (int line = 1; line <= lines; ++line) {
    const std::vector<double> above =
        line < lines ? smile_at(law, std::pow(typical_root * line / (lines - line), 2)) : below;
    for (int n = 0; n < kernels::Option::moneyness_cells; ++n) {
      const double rise = below[n + 1] - below[n];
      cells = std::ranges::copy(
                  std::array{below[n], rise, above[n] - below[n], above[n + 1] - above[n] - rise},
                  cells)
                  .out;
    }
    below = above;
  }
}

/// Adds the forms of the log moneyness and of the strike. Under a random short rate the strike is
/// discounted by the path's own zero bond.
void add_moneyness(const Projection& projection, const Instrument& option, double today,
                   int log_row, Storage& storage, kernels::Option& record) {
  using kernels::RowScope;
  const std::optional<ShortRate>& rate = projection.study.short_rate;
  const bool is_random = rate && storage.row_of(rate->variable) >= 0;
  std::vector<kernels::RowRef> rows;
  if (is_random)
    rows = {{storage.row_of(rate->variable), RowScope::end},
            {storage.row_of(rate->variable + 1), RowScope::end}};
  std::vector<double> strike;
  std::vector<double> moneyness;
  for (int k = 0; k < record.steps; ++k) {
    const double left = std::max(option.maturity - projection.dates[k + 1], 0.0);
    std::vector<double> own{0};
    if (is_random)
      own = {rate->convexity(left) - rate->convexity(option.maturity), -rate->loading(left), -1};
    append(strike, own);
    own[0] -= today;
    for (const double coefficient : own) moneyness.push_back(-coefficient);
    moneyness.push_back(1);
  }
  record.log_strike = {storage.add_terms(rows), storage.add_numbers(strike)};
  rows.push_back({log_row, RowScope::end});
  record.log_moneyness = {storage.add_terms(rows), storage.add_numbers(moneyness)};
}

/// Describes the gains of a lot of options at the money, which is what regressors are scaled to.
void describe_lot(const Projection& projection, const Instrument& option, const Dynamics& dynamics,
                  const std::vector<MoneynessLaw>& laws, PricedInstrument& priced) {
  const Study& study = projection.study;
  const Asset& asset = study.assets[option.underlying];
  priced.slopes.assign(projection.steps(), std::vector<double>(study.variables()));
  priced.variances.resize(projection.steps());
  for (int k = 0; k < size_of(laws); ++k) {
    const double length = projection.dates[k + 1] - projection.dates[k];
    const double moves = asset.volatility * asset.volatility * length;
    const double heston = asset.heston ? projection.central(k + 1)[asset.heston->variable] : 0;
    const double gamma = 1 / std::sqrt(2 * std::numbers::pi * (laws[k].variance(heston) + moves));
    std::vector<double>& slopes = priced.slopes[k];
    slopes[option.underlying] = option.type == Instrument::Type::call ? 0.5 : -0.5;
    if (asset.heston) slopes[asset.heston->variable] = gamma / 2 * laws[k].slope();
    priced.variances[k] = dynamics.covariance(k, slopes, slopes) + std::pow(gamma * moves, 2) / 2;
  }
}

}  // namespace

void add_option(const Projection& projection, const Instrument& option, const Dynamics& dynamics,
                PricedInstrument& priced, Storage& storage, MarketRecords& market) {
  const Study& study = projection.study;
  const Asset& asset = study.assets[option.underlying];
  const std::optional<Heston>& heston = asset.heston;
  const double sign = option.type == Instrument::Type::call ? 1 : -1;
  const double moneyness =
      std::log(study.forward(option.underlying, option.maturity) / option.strike);
  const double deviation =
      MoneynessLaw(study, option, 0)
          .implied_deviations(std::array{moneyness}, heston ? heston->initial : 0)[0];
  const kernels::OptionState<double> today =
      kernels::black_option(sign, moneyness, 1.0, deviation, 1.0);
  priced.price = option.strike * study.curve.discount(option.maturity) * today.price;
  if (priced.return_row < 0) return;

  kernels::Option record;
  record.return_row = priced.return_row;
  record.rows = storage.add_state_row();
  for (int row = record.rows; row < record.lot_delta_row(); ++row) storage.add_state_row();
  if (heston) record.variance_row = storage.row_of(heston->variable);

  std::vector<MoneynessLaw> laws;
  std::vector<double> variances;
  std::vector<double> numbers{today.price, today.lot, today.lot_delta, sign, asset.volatility};
  for (int k = 0; k < projection.steps() && projection.dates[k] < option.maturity - date_tolerance;
       ++k) {
    const MoneynessLaw& law = laws.emplace_back(study, option, projection.dates[k + 1]);
    variances.push_back(law.constant());
    if (heston) variances.push_back(law.slope());
    numbers.push_back(law.variance(heston ? projection.central(k + 1)[heston->variable] : 0));
  }
  record.steps = size_of(laws);
  record.numbers = storage.add_numbers(numbers);
  record.variance = {storage.add_terms(std::vector<kernels::RowRef>(
                         heston ? 1 : 0, {record.variance_row, kernels::RowScope::end})),
                     storage.add_numbers(variances)};
  add_moneyness(projection, option, moneyness,
                market.assets[dynamics.asset_slots[option.underlying]].log_row, storage, record);

  if (heston || asset.jumps) {
    std::vector<double> table(laws.size() * record.table_size());
    tbb::parallel_for(0, record.steps, [&](int k) {
      write_table(laws[k], heston ? kernels::Option::variance_cells : 1, asset.volatility,
                  &table[static_cast<std::size_t>(k) * record.table_size()]);
    });
    storage.align_numbers();
    record.table = storage.add_numbers(table);
  }
  describe_lot(projection, option, dynamics, laws, priced);
  priced.option = size_of(market.options);
  market.options.push_back(record);
}

}  // namespace lifehedge::host

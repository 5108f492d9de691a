#include "host/plan/hedging/adjustments.hpp"

#include <Eigen/Core>
#include <cmath>

#include "host/math/least_norm.hpp"
#include "host/plan/market/assets.hpp"

namespace lifehedge::host {
namespace {

double variance_of_return(const HedgerInputs& inputs, int step, int instrument) {
  const PricedInstrument& priced = inputs.market.instruments[instrument];
  if (priced.return_row < 0) return 0;
  const Instrument& source = inputs.projection.study.instruments[instrument];
  if (source.type != Instrument::Type::asset) return priced.variances[step];
  const std::optional<Jumps>& jumps = inputs.projection.study.assets[source.underlying].jumps;
  const std::vector<double>& dates = inputs.projection.dates;
  return jumps ? jumps->variance() * (dates[step + 1] - dates[step]) : priced.variances[step];
}

kernels::ReturnVariance add_return_variance(const HedgerInputs& inputs, int instrument,
                                            Storage& storage) {
  const Study& study = inputs.projection.study;
  const Instrument& source = study.instruments[instrument];
  const PricedInstrument& priced = inputs.market.instruments[instrument];
  kernels::ReturnVariance record{size_of(storage.numbers())};
  std::optional<Heston> heston;
  record.option = priced.option;
  if (source.type == Instrument::Type::asset && priced.return_row >= 0) {
    heston = study.assets[source.underlying].heston;
    if (heston) record.variance_row = storage.row_of(heston->variable);
    if (study.assets[source.underlying].has_smile())
      record.local = inputs.market.dynamics.asset_slots[source.underlying];
  }
  for (int k = 0; k < inputs.projection.steps(); ++k) {
    const double length = inputs.projection.dates[k + 1] - inputs.projection.dates[k];
    const double typical = variance_of_return(inputs, k, instrument);
    double slope = heston ? heston->loading(length) : 0;
    if (priced.option >= 0) slope = typical_variance(inputs.projection, source.underlying, k);
    storage.add_numbers(
        std::array{typical, heston ? heston->level * (length - slope) : typical, slope});
  }
  return record;
}

/// Returns the date of the first trade after this step's.
int next_trade(const HedgerInputs& inputs, std::span<const int> trades, int step) {
  int date = step + 1;
  while (date < inputs.projection.steps() && trades[date] == 0) ++date;
  return date;
}

/// Returns `Adjustment::premiums` for the time from one date to another. An option's premium is
/// that of its delta, so none is held for it.
Eigen::MatrixXd premium_weights(const HedgerInputs& inputs, const std::vector<bool>& idle, int from,
                                int to) {
  const Study& study = inputs.projection.study;
  const int count = size_of(study.instruments);
  Eigen::VectorXd growths = Eigen::VectorXd::Ones(count);
  Eigen::VectorXd is_held(count);
  Eigen::MatrixXd covariances = Eigen::MatrixXd::Zero(count, count);
  for (int k = from; k < to; ++k) {
    Eigen::MatrixXd own =
        Eigen::Map<const Eigen::MatrixXd>(inputs.market.covariances[k].data(), count, count);
    for (int i = 0; i < count; ++i) {
      const Instrument& instrument = study.instruments[i];
      is_held[i] = idle[i] || instrument.is_option() ? 0 : 1;
      if (instrument.type != Instrument::Type::asset || idle[i]) continue;
      growths[i] *= std::exp(inputs.projection.premium_in(instrument.underlying, k));
      own(i, i) = variance_of_return(inputs, k, i);
    }
    covariances += own;
  }
  const Eigen::VectorXd means = growths.array() - 1;
  const Eigen::MatrixXd moments =
      growths.asDiagonal() * covariances.array().expm1().matrix() * growths.asDiagonal() +
      means.lazyProduct(means.transpose());
  return least_norm_inverse(is_held.asDiagonal() * moments * is_held.asDiagonal(), 1e-6) *
         means.asDiagonal();
}

std::vector<double> premiums_of(const HedgerInputs& inputs, const UserStrategy& strategy,
                                std::span<const int> trades) {
  const HedgeUniverse universe =
      universe_of(inputs.projection.study, inputs.market, strategy.holds);
  std::vector<double> numbers;
  for (int k = 0; k < inputs.projection.steps(); ++k) {
    const int end = trades[k] != 0 ? next_trade(inputs, trades, k) : k + 1;
    const Eigen::MatrixXd by_rows = premium_weights(inputs, universe.idle[k], k, end).transpose();
    numbers.insert(numbers.end(), by_rows.data(), by_rows.data() + by_rows.size());
  }
  return numbers;
}

std::vector<double> bands_of(const HedgerInputs& inputs, const UserStrategy& strategy,
                             std::span<const int> trades) {
  using kernels::BandNumbers;
  const int count = size_of(strategy.costs);
  const int steps = inputs.projection.steps();
  std::vector<double> numbers(static_cast<std::size_t>(steps) * count * BandNumbers::count);
  for (int i = 0; i < count; ++i) {
    // The variances up to the next trade, and up to the end.
    double period = 0;
    double rest = 0;
    for (int k = steps - 1; k >= 0; --k) {
      const double variance = variance_of_return(inputs, k, i);
      period = variance + (trades[k + 1] != 0 ? 0 : period);
      rest += variance;
      if (variance == 0) continue;
      double* own = &numbers[static_cast<std::size_t>(k * count + i) * BandNumbers::count];
      own[BandNumbers::steps] = period / variance;
      own[BandNumbers::one_period] = strategy.costs[i] / strategy.aversion * variance / period;
      own[BandNumbers::round_trip] = 2 * strategy.costs[i] / strategy.aversion * variance / rest;
    }
  }
  return numbers;
}

}  // namespace

void plan_adjustment(const HedgerInputs& inputs, const UserStrategy& strategy, Storage& storage,
                     HedgingRecords& records) {
  const kernels::Plan* fitted = inputs.fitted;
  // Under model risk the hedger keeps the numbers of its own model.
  const auto believe = [&](int own, int believed) {
    for (int n = own; n < size_of(storage.numbers()); ++n)
      storage.set_number(n, fitted->numbers[believed + n - own]);
  };
  const int count = size_of(records.returns);
  for (int i = size_of(records.variances); i < count; ++i) {
    kernels::ReturnVariance& own =
        records.variances.emplace_back(add_return_variance(inputs, i, storage));
    if (fitted == nullptr) continue;
    believe(own.numbers, fitted->hedging.variances[i].numbers);
    own.local = fitted->hedging.variances[i].local >= 0 ? own.local : -1;
  }
  kernels::Hedger& hedger = records.hedgers.back();
  kernels::Adjustment& own = hedger.adjustment;
  const int first = size_of(storage.numbers());
  const std::span<const int> trades = std::span(records.trades).subspan(hedger.trades);
  if (strategy.type == UserStrategy::Type::variance_optimal)
    own.premiums = storage.add_numbers(premiums_of(inputs, strategy, trades));
  if (strategy.aversion > 0) own.bands = storage.add_numbers(bands_of(inputs, strategy, trades));
  own.row = storage.add_rows(own.rows(count));
  if (fitted == nullptr) return;
  const auto index = &strategy - inputs.projection.study.user_strategies.data();
  const kernels::Adjustment& believed =
      fitted->hedging.hedgers[fitted->shape.first_user_strategy() + index].adjustment;
  believe(first, believed.premiums >= 0 ? believed.premiums : believed.bands);
}

}  // namespace lifehedge::host

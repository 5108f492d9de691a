#include "host/plan/policies/pool_regressions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/plan/basis/regressors.hpp"

namespace lifehedge::host {
namespace {

/// Each batch of the fit returns all its sums, so their number is kept near this.
constexpr double wanted_sums = 6e6;
/// Pools that are hedged together each keep their own sums on every path, up to about this many.
constexpr double wanted_rows_together = 40e3;

/// More pools than this hedge a large book no better.
constexpr int most_pools = 8;

// Priors, in paths. Neighbouring splines are drawn together, so that where few paths have been the
// fit goes on as it does nearby. A shortfall that few paths have is drawn to 0.
// The reserve's bias adds up over the steps, so its prior is the weaker.
constexpr double reserve_prior = 3e-4;
constexpr double holding_prior = 0.05;

/// One block of regressors: every feature of a pool, times this row and an instrument's return.
struct RegressorBlock {
  RowRef multiple;
  int instrument = -1;
};

/// Returns one block for the reserve, and one for each instrument. An option is held in lots, and
/// its asset has a further block against the lots' delta.
std::vector<RegressorBlock> blocks_of(const PolicyBook& book) {
  const MarketPlan& market = book.market().plan;
  const std::vector<Instrument>& instruments = book.projection().study.instruments;
  const RowRef one{book.rows().one};
  std::vector<RegressorBlock> blocks{{one}};
  for (int i = 0; i < size_of(market.instruments); ++i) {
    const PricedInstrument& priced = market.instruments[i];
    if (priced.return_row < 0) continue;
    if (priced.option < 0) {
      blocks.push_back({one, i});
      continue;
    }
    const kernels::Option& option = market.records.options[priced.option];
    blocks.push_back({{option.lot_row(), kernels::RowScope::start}, i});
    for (int held = 0; held < size_of(instruments); ++held) {
      if (instruments[held].holds(instruments[i].underlying))
        blocks.push_back({{option.lot_delta_row(), kernels::RowScope::start}, held});
    }
  }
  return blocks;
}

Regressors regressors_of(const PolicyBook& book, const PolicyFeatures& features, int splines) {
  using Kind = PolicyFeatures::Kind;
  const std::vector<Kind> kinds = features.kinds(splines);
  const std::vector<RowRef>& hidden = book.market().hidden_features;
  Regressors regressors;
  for (const auto& [multiple, instrument] : blocks_of(book)) {
    const double prior = instrument < 0 ? reserve_prior : holding_prior;
    for (int m = 0; m < size_of(kinds); ++m)
      regressors.add({1 + m, kernels::RowScope::own}, multiple, instrument,
                     kinds[m] == Kind::shortfall ? prior : 0,
                     kinds[m] == Kind::later_spline ? prior : 0);
    if (multiple.scope != kernels::RowScope::fixed) continue;
    for (const int m : features.multiplied()) {
      for (const RowRef feature : hidden)
        regressors.add({m, kernels::RowScope::own}, feature, instrument, prior);
    }
  }
  return regressors;
}

double sums_for_pool(const PolicyBook& book, int splines) {
  const int live_states = book.projection().study.live_states;
  const int terms = most_features(book, splines) - 1 + 3 * size_of(book.market().hidden_features);
  const double regressors = terms * size_of(blocks_of(book));
  return live_states * regressors * (regressors / 2 + live_states * terms) *
         book.projection().steps();
}

}  // namespace

int most_features(const PolicyBook& book, int splines) {
  int features = 0;
  for (int p = 0; p < size_of(book.projection().study.products); ++p)
    features = std::max(features, book.model(p).features.count(splines));
  return features;
}

HedgeResolution choose_resolution(const PolicyBook& book, bool together) {
  const Study& study = book.projection().study;
  const int policies = size_of(study.portfolio);
  const auto pools_with = [&](int splines) {
    const double pools = wanted_sums / sums_for_pool(book, splines);
    // A pool's other sums take about as many rows as 20 features.
    const double rows =
        study.live_states * (most_features(book, splines) + 20.0) * book.projection().steps();
    return together ? std::min(pools, std::max(wanted_rows_together / rows, 1.0)) : pools;
  };
  for (const int splines : {32, 20, 12, 8}) {
    if (policies <= pools_with(splines) && study.simulation.fit_paths >= 300U * splines)
      return {splines, policies};
  }
  const int splines = policies < 1'000 ? 10 : 6;
  return {splines, static_cast<int>(std::clamp<double>(pools_with(splines), 1, most_pools))};
}

BasisPlan plan_pool_regressions(PolicyBook& book, int splines) {
  const Study& study = book.projection().study;
  BasisPlan basis;
  basis.records = book.market().shared_features;
  basis.pooled = true;
  for (const kernels::PolicyPool& policies : book.part().pools) {
    kernels::Pool& pool = basis.records.pools.emplace_back();
    pool.steps = policies.steps;
    pool.live_states = study.live_states;
    regressors_of(book, book.model(policies.product).features, splines)
        .store(book.market().plan, book.rows().one, basis);
    if (!basis.place_sums())
      throw PlanRefused(located(
          {study.file, 0, 0, "products"},
          fmt::format("hedging these products over {} steps takes more than the limit of {} sums; "
                      "lower steps_per_year, or use fewer products or instruments",
                      book.projection().steps(), limits::regression_sums)));
  }
  return basis;
}

}  // namespace lifehedge::host

#include "host/plan/policies/pool_regressions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/plan/basis/regressors.hpp"
#include "host/plan/hedging/hedgers.hpp"

namespace lifehedge::host {
namespace {

/// Each batch of the fit returns all its sums, so their number is kept near this.
constexpr double wanted_sums = 6e6;
/// Pools that are hedged together each keep their own sums on every path, up to about this many.
constexpr double wanted_rows_together = 40e3;

constexpr int most_single_policies = 32;
/// More pools than this hedge a large book no better.
constexpr int most_pools = 8;

// Priors, in paths. Where few paths have been, the fit keeps to what was learnt. The reserve's bias
// adds up over the steps, so its prior is the weaker.
constexpr double reserve_prior = 3e-4;
constexpr double holding_prior = 0.05;

/// Chooses the regressors of one product's pools.
class PoolBasis {
 public:
  PoolBasis(const PolicyBook& book, int product)
      : book_(book),
        study_(book.believed()),
        features_(book.features(product).list()),
        one_{book.rows().one} {
    add_reserve();
    const std::vector<PricedInstrument>& instruments = book.market().plan.instruments;
    for (int i = 0; i < size_of(instruments); ++i) {
      if (instruments[i].option >= 0) {
        add_option(i);
      } else if (instruments[i].return_row >= 0) {
        add_holding(i, one_);
      }
    }
  }

  Regressors regressors;

 private:
  using Kind = PolicyFeature::Kind;

  /// The fit starts from this `coefficient`.
  void add(int m, RowRef multiple, int instrument, double coefficient = 0) {
    const RowRef feature{m, kernels::RowScope::own};
    const bool is_learnt = features_[m].is_learnt();
    const double prior = instrument < 0 ? reserve_prior : holding_prior;
    regressors.add(feature, multiple, instrument, is_learnt ? prior : 0, coefficient);
    if (multiple.scope != kernels::RowScope::fixed || !(is_learnt || m == 0)) return;
    for (const RowRef unknown : book_.market().of_unknown)
      regressors.add(feature, unknown, instrument, prior);
  }

  /// A feature that moves with a quiet fund differs more between samples than between paths. Its
  /// coefficient would fit those differences, and give the reserve a false slope. So the samples'
  /// reserve is corrected by the prices themselves.
  void add_reserve() {
    const std::vector<RowRef>& prices = book_.market().asset_coordinates;
    for (int m = 0; m < size_of(features_); ++m) {
      const Kind kind = features_[m].kind;
      if (prices.empty() || kind == Kind::lives || kind == Kind::reserve || kind == Kind::deviation)
        add(m, one_, -1, kind == Kind::reserve ? 1 : 0);
      if (features_[m].is_learnt()) add_slopes(m);
      if (kind != Kind::lives) continue;
      for (const RowRef price : prices) add(m, price, -1);
    }
  }

  /// The reserve's slope in a factor has the shape of the reserve, of the exposure to that factor,
  /// or of an option's lots.
  void add_slopes(int m) {
    const PolicyMarket& market = book_.market();
    for (const PolicyFeature& factor : features_) {
      if (factor.kind == Kind::deviation &&
          (features_[m].kind != Kind::exposure || features_[m].variable == factor.variable))
        add(m, market.columns[market.of_coordinate.at(factor.variable)], -1);
    }
  }

  /// An instrument may have to stand in for any exposure that is correlated with it.
  void add_holding(int instrument, RowRef multiple) {
    const Variables own = drivers_of(study_, study_.instruments[instrument]);
    const Variables linked = linked_to(study_, own, true);
    for (int m = 0; m < size_of(features_); ++m) {
      const PolicyFeature& feature = features_[m];
      const Variables needed = feature.is_learnt() ? linked : own;
      if (feature.variable >= 0 && (only(feature.variable) & needed) == 0) continue;
      const bool is_its_own = feature.kind == Kind::lots
                                  ? feature.option == instrument
                                  : feature.kind == Kind::exposure &&
                                        study_.instrument_of(feature.variable) == instrument;
      add(m, multiple, instrument, is_its_own ? 1 : 0);
    }
  }

  /// An option is held in lots, and its asset is also held against the lots' delta.
  void add_option(int instrument) {
    const MarketPlan& market = book_.market().plan;
    const kernels::Option& option = market.records.options[market.instruments[instrument].option];
    add_holding(instrument, {option.lot_row(), kernels::RowScope::start});
    const int held = study_.instrument_of(study_.instruments[instrument].underlying);
    for (int m = 0; held >= 0 && m < size_of(features_); ++m) {
      if (features_[m].variable >= 0 && features_[m].kind != Kind::lots) continue;
      add(m, {option.lot_delta_row(), kernels::RowScope::start}, held,
          features_[m].option == instrument ? -1 : 0);
    }
  }

  const PolicyBook& book_;
  const Study& study_;
  const std::vector<PolicyFeature>& features_;
  RowRef one_;
};

/// Adds the coefficients with which the last pool holds its learnt exposures, and nothing else.
void add_deltas(const PolicyBook& book, int product, BasisPlan& basis) {
  const kernels::Pool& pool = basis.records.pools.back();
  basis.deltas.resize(basis.priors.size());
  for (int m = pool.reserve_terms; m < pool.regressors.count; ++m) {
    const kernels::Regressor& regressor = basis.records.regressors[pool.regressors.first + m];
    const PolicyFeature& feature = book.features(product).list()[regressor.left.row];
    if (feature.kind != PolicyFeature::Kind::exposure ||
        regressor.right.scope != kernels::RowScope::fixed)
      continue;
    for (int block = 0; block < pool.steps * pool.live_states; ++block) {
      const int step = block / pool.live_states;
      basis.deltas[pool.first_coefficient(step, block % pool.live_states) + m] = delta_hedge_ratio(
          book.believed(), book.market().plan, step, regressor.instrument, feature.variable);
    }
  }
}

}  // namespace

bool needs_mixed_pools(const PolicyBook& book) {
  const Study& study = book.believed();
  // Each instrument and the reserve have about this many regressors.
  const double features = 4 + size_of(members_of(study.random & ~own_variables));
  const double regressors = features * (1 + size_of(study.instruments));
  const double sums = study.live_states * regressors * regressors * book.projection().steps();
  return study.products.size() > 1 && !study.has_own_lives() &&
         sums * size_of(study.products) > 2 * wanted_sums;
}

int pools_wanted(PolicyBook& book) {
  const Study& study = book.projection().study;
  double sums = 1;
  for (int p = 0; p < size_of(study.products); ++p) {
    const double regressors = PoolBasis(book, p).regressors.count();
    sums = std::max(
        sums, regressors * (regressors / 2 + study.live_states * size_of(book.features(p).list())));
  }
  const double steps = book.projection().steps();
  double pools = wanted_sums / (study.live_states * sums * steps);
  // A pool's other sums take about as many rows as 20 features.
  const double rows = study.live_states * (book.sums().step.features + 20) * steps;
  if (hedges_together(study, hides_factor(study, book.storage())))
    pools = std::min(pools, wanted_rows_together / rows);
  const int policies = size_of(study.portfolio);
  return policies <= std::min<double>(pools, most_single_policies)
             ? policies
             : static_cast<int>(std::clamp<double>(pools, 1, most_pools));
}

BasisPlan plan_pool_regressions(PolicyBook& book) {
  const Study& study = book.projection().study;
  BasisPlan basis;
  basis.records = book.market().shared_features;
  basis.pooled = true;
  for (const kernels::PolicyPool& policies : book.part().pools) {
    kernels::Pool& pool = basis.records.pools.emplace_back();
    pool.steps = policies.steps;
    pool.live_states = study.live_states;
    PoolBasis(book, policies.product).regressors.store(book.market().plan, book.rows().one, basis);
    if (study.has_strategy(UserStrategy::Type::delta)) add_deltas(book, policies.product, basis);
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

#include "host/plan/policies/pool_regressions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

/// Each batch of the fit returns all its sums, so their number is kept near this.
constexpr double wanted_sums = 6e6;
/// More pools than this hedge a large book no better.
constexpr int most_pools = 8;

// Priors, in paths. Neighbouring splines are drawn together, so that where few paths have been the
// fit goes on as it does nearby. A shortfall that few paths have is drawn to 0.
// The reserve's bias adds up over the steps, so its prior is the weaker.
constexpr double reserve_prior = 3e-4;
constexpr double holding_prior = 0.05;

/// Returns a regressor for each turn that a pool's features take: for the reserve, and then for
/// each holding. An option is held in lots, and its asset also against the lots' delta.
std::vector<kernels::Regressor> turns_of(const PolicyBook& book) {
  const PolicyMarket& market = book.market();
  const std::vector<Instrument>& instruments = book.projection().study.instruments;
  std::vector<kernels::Regressor> turns{{{}, {-1}, 0, -1}};
  for (int i = 0; i < size_of(market.of_instrument); ++i) {
    if (market.of_instrument[i] < 0) continue;
    const int option = market.plan.instruments[i].option;
    turns.push_back({{}, {option < 0 ? -1 : market.of_lot[option]}, 0, i});
    for (int held = 0; option >= 0 && held < size_of(instruments); ++held) {
      if (instruments[held].holds(instruments[i].underlying))
        turns.push_back({{}, {market.of_lot[option] + 1}, 0, held});
    }
  }
  return turns;
}

double sums_for_pool(const PolicyBook& book, int splines) {
  const Study& study = book.projection().study;
  int features = 0;
  for (int p = 0; p < size_of(study.products); ++p)
    features = std::max(features, study.live_states * book.model(p).features.count(splines));
  const double regressors = features * size_of(turns_of(book));
  return regressors * (regressors / 2 + features) * book.projection().steps();
}

}  // namespace

HedgeResolution choose_resolution(const PolicyBook& book) {
  const Study& study = book.projection().study;
  const int policies = size_of(study.portfolio);
  for (const int splines : {32, 20, 12, 8}) {
    if (policies * sums_for_pool(book, splines) <= wanted_sums &&
        study.simulation.fit_paths >= 300U * splines)
      return {splines, policies};
  }
  const int splines = policies < 1'000 ? 10 : 6;
  return {splines, static_cast<int>(std::clamp<double>(wanted_sums / sums_for_pool(book, splines),
                                                       1, most_pools))};
}

PoolRegressions plan_pool_regressions(const PolicyBook& book,
                                      std::span<const kernels::PolicyPool> pools, int splines) {
  const Study& study = book.projection().study;
  const MarketPlan& market = book.market().plan;
  const std::vector<kernels::Regressor> turns = turns_of(book);
  PoolRegressions plan;
  for (const kernels::PolicyPool& policies : pools) {
    const std::vector<PolicyFeatures::Kind> kinds =
        book.model(policies.product).features.kinds(splines);
    kernels::Pool& pool = plan.records.pools.emplace_back();
    pool.steps = policies.steps;
    pool.live_states = 1;
    pool.reserve_terms = study.live_states * size_of(kinds);
    pool.regressors = {size_of(plan.records.regressors), pool.reserve_terms * size_of(turns)};
    pool.sums = plan.sums;
    pool.coefficients = size_of(plan.priors);
    if (plan.sums + static_cast<double>(pool.layout().size()) * pool.steps >
        limits::regression_sums)
      throw PlanRefused(located(
          {study.file, 0, 0, "products"},
          fmt::format("hedging these products over {} steps takes more than the limit of {} sums; "
                      "lower steps_per_year, or use fewer products or instruments",
                      book.projection().steps(), limits::regression_sums)));
    plan.sums = pool.first_sum(pool.steps, 0);
    plan.design_rows = std::max(plan.design_rows, kernels::DesignRows{0, pool.layout()}.count());
    for (const kernels::Regressor& turn : turns)
      plan.records.regressors.insert(plan.records.regressors.end(), pool.reserve_terms, turn);
    for (int n = 0; n < pool.steps * pool.regressors.count; ++n) {
      const int m = n % pool.regressors.count;
      const double square = market.typical_square(turns[m / pool.reserve_terms].instrument,
                                                  n / pool.regressors.count);
      const PolicyFeatures::Kind kind = kinds[m % kinds.size()];
      const double strength = square * (m < pool.reserve_terms ? reserve_prior : holding_prior);
      plan.priors.push_back({0, kind == PolicyFeatures::Kind::shortfall ? strength : 0, 0,
                             kind == PolicyFeatures::Kind::later_spline ? strength : 0});
    }
  }
  return plan;
}

}  // namespace lifehedge::host

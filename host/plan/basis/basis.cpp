#include "host/plan/basis/basis.hpp"

#include <fmt/core.h>

#include <cstddef>
#include <vector>

#include "host/base/limits.hpp"
#include "host/plan/basis/choose_basis.hpp"
#include "host/plan/basis/lognormal/lognormal_basis.hpp"
#include "host/plan/basis/pool_payments.hpp"

namespace lifehedge::host {

bool BasisPlan::place_sums() {
  kernels::Pool& pool = records.pools.back();
  const std::size_t sums =
      static_cast<std::size_t>(pool.layout().size()) * pool.steps * pool.live_states;
  if (regression_sums + sums > limits::regression_sums) return false;
  pool.sums = regression_sums;
  regression_sums += static_cast<int>(sums);
  return true;
}

BasisPlan plan_basis(const BasisInputs& inputs, const std::vector<PlannedPool>& pools,
                     Storage& storage) {
  const Study& study = inputs.projection.study;
  BasisPlan basis;
  SharedFeatures shared(inputs.projection, inputs.market, storage, basis.records);
  LognormalBasis lognormal(inputs, size_of(pools), shared, storage);
  for (const PlannedPool& pool : pools) {
    add_pool(inputs.book, pool, inputs.payments, study.live_states, storage, basis.records);
    const Exposure exposure = exposure_of(inputs.believed, inputs.book, pool);
    if (exposure.needs_program) {
      lognormal.choose(pool, exposure, basis);
    } else {
      choose_basis(inputs, exposure, shared, storage, basis);
    }
    basis.pooled |= pool.contracts.size() > 1;

    if (!basis.place_sums()) {
      throw PlanRefused(located(
          {study.file, 0, 0, "portfolio"},
          fmt::format(
              "hedging these {} cohorts over {} steps takes more than the limit of {} sums; "
              "round ages, as 'round_to: year' does for a file, or lower steps_per_year",
              inputs.book.cohorts.size(), inputs.projection.steps(), limits::regression_sums)));
    }
  }
  return basis;
}

}  // namespace lifehedge::host

#include "host/plan/workspace.hpp"

#include <algorithm>

namespace lifehedge::host {

Workspace lay_out_scratch(const kernels::Shape& shape, const MarketRecords& market,
                          const LiabilityRecords& cohorts, const PaymentPlan& payments,
                          const BasisRecords& basis, Storage& storage) {
  storage.close_state();
  Workspace workspace{storage.rows(), 0};
  kernels::Rows& rows = workspace.rows;
  const auto add_if = [&](bool needed, int count) { return storage.add_rows(needed ? count : 0); };
  const int transitions = size_of(cohorts.transitions);
  const int moves = size_of(cohorts.moves);

  rows.registers = storage.add_rows(storage.registers());
  rows.bridge = add_if(!market.bridge.empty(), shape.drivers);
  rows.weight = add_if(market.is_signed, 1);
  rows.hazards = storage.add_rows(transitions);
  rows.intensity_slopes = add_if(payments.has_intensity_slopes, transitions);
  rows.probabilities = storage.add_rows(shape.matrix_rows());
  rows.matrix = add_if(cohorts.reenters, 2 * shape.matrix_rows());
  rows.cash = storage.add_rows(shape.matrix_rows());
  rows.observed_moves = add_if(shape.hidden, shape.matrix_rows());

  const bool has_groups = !payments.guarantee_groups.empty();
  int most_legs = 0;
  for (const PlannedGuarantees& group : payments.guarantee_groups)
    most_legs = std::max(most_legs, size_of(group.legs));
  rows.strip_level = add_if(has_groups, 1);
  rows.strip_value = add_if(has_groups, 1);
  rows.guarantees = {add_if(has_groups, kernels::GuaranteeRows::count(most_legs))};

  // The fit's design rows and the rows of the other passes are never in use together.
  rows.design = storage.rows().count;
  rows.move_probabilities = storage.add_rows(moves);
  rows.moved = storage.add_rows(moves);
  rows.state_scratch = storage.add_rows(shape.live_states);
  rows.reserves = storage.add_rows(shape.live_states);
  rows.pool_shares = storage.add_rows(shape.live_states);
  rows.cash_flow = storage.add_rows(1);
  rows.present_value = storage.add_rows(1);
  rows.paid = storage.add_rows(1);
  rows.innovation = storage.add_rows(1);
  rows.risk_parts = storage.add_rows(shape.risk_parts);
  rows.move_innovations = add_if(shape.risk_parts > 0, moves + 1);
  workspace.hedge_rows = storage.add_rows(shape.live_states + 1);
  rows.count = storage.rows().count;
  for (const kernels::Pool& pool : basis.pools)
    rows.count =
        std::max(rows.count,
                 rows.design + shape.live_states * kernels::DesignRows{0, pool.layout()}.count());
  return workspace;
}

}  // namespace lifehedge::host

#include "host/plan/trace.hpp"

#include <algorithm>
#include <vector>

namespace lifehedge::host {

Plan plan_trace(const Plan& hedging, const std::vector<int>& dates, int counted_states,
                const std::vector<kernels::RowRef>& rows) {
  Plan plan;
  plan.by_policy = hedging.by_policy;
  plan.tallies = hedging.tallies;
  plan.largest_amount = hedging.largest_amount;
  kernels::Plan& flat = plan.flat = hedging.flat;
  for (int date = 0; date <= flat.shape.steps + 1; ++date)
    flat.hedging.trace_of_date.push_back(
        static_cast<int>(std::ranges::lower_bound(dates, date) - dates.begin()));
  const auto& partitions = flat.liability.partitions;
  const auto longest =
      std::ranges::max_element(partitions, {}, &kernels::Partition::steps) - partitions.begin();
  flat.shape.trace = {size_of(dates), size_of(flat.hedging.returns), counted_states,
                      append(flat.terms, rows), static_cast<int>(longest)};
  flat.shape.user_strategies = 0;
  return plan;
}

Plan plan_branches(const Plan& hedging, const std::vector<int>& dates,
                   const std::vector<kernels::RowRef>& rows) {
  Plan plan = plan_trace(hedging, {hedging.flat.shape.steps}, 0, rows);
  auto& part = plan.flat.hedging;
  if (!part.hedgers.empty()) part.hedgers = {part.hedgers[part.control]};
  std::erase_if(part.own_lives.holdings,
                [&](const kernels::OwnHolding& holding) { return holding.hedger != part.control; });
  for (kernels::OwnHolding& holding : part.own_lives.holdings) holding.hedger = 0;
  part.control = 0;
  part.branch_dates = dates;
  kernels::Shape& shape = plan.flat.shape;
  shape.comparisons = shape.risk_parts = 0;
  shape.hidden = false;
  return plan;
}

}  // namespace lifehedge::host

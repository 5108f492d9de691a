#pragma once

#include "kernels/path/core/step.hpp"
#include "kernels/totals.hpp"

// The sums of a group's derivatives. Its policies must all be in the same segments.

namespace lifehedge::kernels {

/// Adds a row to one derivative of the book, and of a policy's product and segments.
template <class Tile>
LIFEHEDGE_SHARED void emit_derivative(const Step<Tile>& step, int product, int policy, int index,
                                      int row) {
  const auto& part = step.plan.policies;
  const Outputs outputs{step.plan.shape};
  step.tile.emit(outputs.sensitivity(0, index), row);
  step.tile.emit(outputs.sensitivity(1 + product, index), row);
  const int columns = part.segments.size / part.policies.size;
  for (const int segment : part.segments[Range{policy * columns, columns}])
    step.tile.emit(outputs.sensitivity(1 + step.plan.shape.products + segment, index), row);
}

template <class Tile>
LIFEHEDGE_SHARED void close_derivatives(const Step<Tile>& step, const PolicyPool& pool,
                                        Range policies) {
  const auto& part = step.plan.policies;
  auto* sum = step.row(step.plan.rows.temporary);
  LIFEHEDGE_ROLLED
  for (int d = 0; d < part.sums.derivatives; ++d) {
    const int first = (1 + d) * part.policies.size + part.pools.size + policies.first;
    step.tile.add_moments(value_layout(step.plan).contract(first),
                          {part.rows.derivatives(d), policies.count});
    clear_rows(step, step.plan.rows.temporary, 1);
    for (int n = 0; n < policies.count; ++n) {
      const auto* own = step.row(part.rows.derivatives(d) + n);
      for (int i = 0; i < step.size(); ++i) sum[i] = sum[i] + own[i];
    }
    emit_derivative(step, pool.product, policies.first, d, step.plan.rows.temporary);
  }
  LIFEHEDGE_ROLLED
  for (int k = 0; k < part.key_rates.size; ++k) {
    evaluate(step.at(0), part.key_rates[k], sum);
    emit_derivative(step, pool.product, policies.first, part.sums.derivatives + k,
                    step.plan.rows.temporary);
  }
  clear_rows(step, part.sums_row(pool) + part.sums.of_discounts(0),
             PolicySums::discount_sums * part.sums.discount_years);
}

}  // namespace lifehedge::kernels

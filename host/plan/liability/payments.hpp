#pragma once

#include <vector>

#include "host/plan/liability/guarantee_groups.hpp"

namespace lifehedge::host {

/// A contract of the book with its legs in the kernels' form.
struct PlannedContract {
  kernels::Range legs;
  int steps = 0;
  double gross = 0;  ///< The rough value of a unit, with signs ignored.
  double largest_leg = 0;
  const Formula* largest_amount = nullptr;
  const PlannedGuarantees* group = nullptr;  ///< Its guarantee group, which then has its legs.
};

/// The payments of all a book's contracts.
struct PaymentPlan {
  std::vector<kernels::Leg> legs;
  std::vector<PlannedGuarantees> guarantee_groups;
  std::vector<PlannedContract> contracts;  ///< In the book's order.
  bool has_intensity_slopes = false;
  double gross_value = 0;                   ///< Roughly, with every payment counted as positive.
  const Formula* largest_amount = nullptr;  ///< The amount that adds most to the gross value.
};

PaymentPlan plan_payments(const Projection& projection, const Book& book,
                          const std::vector<TabulatedSchedule>& schedules, bool hedges,
                          Storage& storage);

}  // namespace lifehedge::host

#pragma once

#include <span>

#include "host/expression/kink.hpp"
#include "host/plan/liability/cohorts.hpp"
#include "host/projection/book.hpp"

namespace lifehedge::host {

/// A guarantee group: contracts on the same schedules, whose amounts differ only in their slopes,
/// constants and strikes.
struct PlannedGuarantees {
  struct CommonPayment {
    kernels::Leg shared;
    kernels::Call level;
    double sign = 1;
    /// Its level at the end of a step equals that at the start of the next.
    bool is_continuous = false;
    std::vector<Kink> kinks;  ///< For a unit of each contract.
  };

  std::vector<int> contracts;
  std::vector<CommonPayment> legs;
};

/// A leg of a schedule for this life, with `part` of its amount, which may be null.
kernels::Leg leg_of(const Projection& projection, const Book& book, int schedule,
                    const TabulatedSchedule& tabulated, const Life& life, const Expression& part,
                    double scale, Storage& storage);

/// Finds the book's guarantee groups. There are none if the book is small enough to give each
/// contract its own regression, if it has several live states, or if its hedge follows all its
/// lives together.
std::vector<PlannedGuarantees> find_guarantee_groups(
    const Projection& projection, const Book& book, const std::vector<TabulatedSchedule>& schedules,
    bool hedges, Storage& storage);

}  // namespace lifehedge::host

#pragma once

#include <span>

#include "host/expression/kink.hpp"
#include "host/plan/book.hpp"
#include "host/plan/builder.hpp"
#include "host/plan/schedules.hpp"

namespace lifehedge::host {

/// Contracts on the same schedules whose amounts differ only in the numbers of their kinks.
struct PlannedFamily {
  struct Leg {
    kernels::Leg shared;
    kernels::Call level;
    double sign = 1;
    bool is_continuous = false;  ///< Its level ends each step as it begins the next.
    std::vector<Kink> kinks;     ///< For a unit of each contract.
  };

  std::vector<int> contracts;
  std::vector<Leg> legs;
};

/// A leg of a schedule for this life, with `part` of its amount, which may be null.
kernels::Leg leg_of(Builder& builder, const Book& book, int schedule, const Timetable& timetable,
                    const Life& life, const Expression& part, double scale);

/// None for a book that is small enough to give each contract its own regression, or that has
/// several live states, or whose hedge follows all its lives together.
std::vector<PlannedFamily> find_families(Builder& builder, const Book& book,
                                         const std::vector<Timetable>& timetables, Task task);

/// A family's payments as the fit sees them, with its strikes gathered into a few.
std::vector<kernels::Leg> pooled_legs(Builder& builder, const Book& book,
                                      const PlannedFamily& family);

/// Adds the numbers of one leg for some of the family's contracts, given by their places in it and
/// their units. The record has no rows yet.
kernels::FamilyLeg family_leg(Builder& builder, const PlannedFamily::Leg& leg,
                              std::span<const std::pair<int, double>> members);

/// Lets the plan's last family leg use the kept levels of one from `first` on, if those are its
/// own.
void share_slots(kernels::Plan& flat, int first);

}  // namespace lifehedge::host

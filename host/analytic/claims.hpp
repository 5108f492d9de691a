#pragma once

#include <map>
#include <vector>

#include "host/projection/book.hpp"

namespace lifehedge::host {

/// The contracts of a cohort that have a leg on one schedule.
struct Claims {
  std::vector<int> contracts;  ///< Counted from the cohort's first.
  std::vector<double> scales;
  std::vector<Life> lives;
};

/// By schedule.
inline std::map<int, Claims> claims_of(const Book& book, const Book::Cohort& cohort) {
  std::map<int, Claims> claims;
  for (int n = 0; n < std::ssize(cohort.contracts); ++n) {
    const Book::Contract& contract = book.contracts[cohort.contracts[n]];
    for (const Book::ScaledSchedule& leg : contract.legs) {
      Claims& of_schedule = claims[leg.schedule];
      of_schedule.contracts.push_back(n);
      of_schedule.scales.push_back(leg.scale);
      of_schedule.lives.push_back(contract.model->life());
    }
  }
  return claims;
}

}  // namespace lifehedge::host

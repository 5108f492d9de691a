#pragma once

#include <functional>

#include "host/base/progress.hpp"
#include "host/base/warnings.hpp"
#include "host/projection/book_values.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// What some policies add to the book's yearly figures.
struct PolicyTotals {
  std::vector<YearlyFlow> flows;
  ByYear lives;
  std::vector<const Formula*> floored;  ///< The intensities that were negative.
};

/// Values one policy: adds to the totals, and returns the value of its payments after today.
using PolicyValuer = std::function<double(int policy, PolicyTotals& totals)>;

/// Returns the values of a book before any policy has run: today's payments, and today's lives.
BookValues values_today(const Projection& projection);

/// Fills in the values of a book in which nothing is random, on all cores. `make_valuer` is called
/// for each run of policies that one thread does.
void add_exact_values(const Projection& projection,
                      const std::function<PolicyValuer()>& make_valuer, BookValues& values,
                      Warnings& warnings, const Progress& progress);

/// Returns a valuer for products without accounts. It solves Kolmogorov's forward equations by
/// their power series between the times at which an intensity or an amount jumps, and integrates
/// payments by Gauss's rule. It is tested against the cohorts, to 1e-8.
PolicyValuer series_valuer(const Projection& projection);

/// The years of cash flows that a book has.
int years_of(const Projection& projection);

}  // namespace lifehedge::host

#pragma once

#include "host/results/simulated.hpp"

// A sample of a book has more systematic risk than the book, as its policies diversify less. The
// excess is the mean square of the difference between the sample's two halves.

namespace lifehedge::host {

/// Returns that excess variance, which is 0 for a whole book.
Statistic sample_noise(const Plan& plan, const Simulated& replay);

/// Takes it out of a variance.
void remove_noise(const Statistic& noise, Statistic& variance);
void remove_noise(const Statistic& noise, Risk& risk);
/// Draws the distribution in towards its mean.
void remove_noise(const Statistic& noise, HedgingError& error);

}  // namespace lifehedge::host

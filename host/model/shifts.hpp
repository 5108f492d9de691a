#pragma once

#include <vector>

#include "host/model/study.hpp"

// A study with one parameter moved, for a sensitivity.

namespace lifehedge::host {

/// Returns the maturities of the key rates that the book can move with.
std::vector<double> key_rates_of(const Study& study);

/// Returns a shift of one key rate, which falls to nothing at its neighbours. The first and the
/// last also move all spot rates beyond them, so that together the key rates make a parallel shift.
YieldShift key_rate_shift(const std::vector<double>& maturities, int index, double size);

/// Whether there is a bond fund, or some formula reads the short rate or a price on the curve.
bool reads_rates(const Study& study);

/// Moves the bond funds, and the accounts in them, as the change from this curve does.
void reprice_bond_funds(Study& study, const Curve& before);

/// Moves a price, and the accounts in it, by a share.
void shift_price(Study& study, int asset, double share);

/// Adds to a volatility: to the whole of a local one, to Merton's between jumps, and to the roots
/// of Heston's initial variance and level.
void shift_volatility(Study& study, int asset, double size);

void shift_curve(Study& study, const YieldShift& shift);

/// Multiplies an intensity by 1 plus a share.
void shift_intensity(Study& study, int transition, double share);

}  // namespace lifehedge::host

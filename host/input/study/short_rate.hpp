#pragma once

#include "host/input/study/names.hpp"
#include "host/model/study.hpp"

// Under a random short rate the engine still discounts by today's curve, and the rest is put into
// the expressions. An asset's price is multiplied by the ratio of the bank account to the account
// that the curve implies, and each amount is divided by that ratio.

namespace lifehedge::host {

/// Makes the study's last two factors the rate and its integral, and defines `short_rate`.
void read_short_rate(const Value& map, Names& names, Study& study);

/// The price of an asset, given the variable that it would be under today's curve.
Expression with_accrual(Expression asset, const Study& study);

/// Discounts the payments and the bonds by the account, if interest rates are random.
void apply_short_rate(Study& study);

/// The end of the policy year, in years from now.
Expression time_to_year_end();

}  // namespace lifehedge::host

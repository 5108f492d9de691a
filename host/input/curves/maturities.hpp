#pragma once

#include <optional>
#include <string_view>

namespace lifehedge::host {

/// Returns the years of a maturity that carries its own unit, as `6 Mo`, `18M`, `10Y6M`, `Year 3`
/// and `O/N` do.
std::optional<double> years_of_tenor(std::string_view text);

/// Returns 0 for a header that does not name maturities, and more the surer it is that it does.
int rank_as_maturities(std::string_view header);

}  // namespace lifehedge::host

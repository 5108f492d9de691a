#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace lifehedge::host {

/// Returns the years of a maturity that carries its own unit, as `6 Mo`, `18M`, `10Y6M`, `Year 3`
/// and `O/N` do.
std::optional<double> years_of_tenor(std::string_view text);

/// A maturity within a code or a description, as in `SR_10Y` or `Yield at 10-year maturity`.
struct DescribedTenor {
  std::string tenor;  ///< As `years_of_tenor` reads it.
  std::string words;  ///< All the rest.
};

/// Returns nothing unless the text names just one maturity.
std::optional<DescribedTenor> tenor_within(std::string_view text);

/// Returns 0 for a header that does not name maturities, and more the surer it is that it does.
int rank_as_maturities(std::string_view header);

}  // namespace lifehedge::host

#pragma once

#include <cstddef>

// The sizes above which an input is refused. docs/reference/limits.md lists the same figures for
// users.

namespace lifehedge::host::limits {

constexpr std::size_t study_bytes = std::size_t{8} << 20U;
constexpr std::size_t data_bytes = std::size_t{512} << 20U;
constexpr std::size_t path_bytes = std::size_t{16}
                                   << 30U;  ///< A file of market paths, which is read in parts.
constexpr std::size_t whole_path_bytes = std::size_t{2} << 30U;  ///< One that cannot be.
constexpr std::size_t tree_bytes = std::size_t{64} << 20U;
constexpr std::size_t study_values = 500'000;  ///< After aliases are expanded.
constexpr std::size_t expanded_bytes = 4 * study_bytes;
constexpr int study_depth = 32;

constexpr std::size_t expression_length = 4'000;
constexpr int expression_depth = 100;
constexpr int expression_nodes = 5'000;  ///< After tables are substituted.

constexpr std::size_t assets = 32;
constexpr std::size_t factors = 16;
/// Assets, factors, indices, peaks and averages together. A set of them is one 64-bit word.
constexpr int variables = 62;
/// Of a bond whose intensity is not linear. Its price is a polynomial in all of them.
constexpr std::size_t nonlinear_factors = 3;
constexpr std::size_t regimes = 12;
constexpr std::size_t indices = 16;
constexpr std::size_t instruments = 48;
constexpr std::size_t products = 1'000;
constexpr std::size_t definitions = 100;  ///< In a product.
constexpr std::size_t accounts = 32;  ///< For a product's accounts, and again for its variables.
constexpr std::size_t segments = 2'000;
constexpr std::size_t scenarios = 1'000;
constexpr std::size_t strategies = 16;
constexpr std::size_t sweep_points = 10'000;
constexpr std::size_t saved_cells = 20'000'000;
constexpr std::size_t model_points = 5'000'000;
constexpr int states = 12;

constexpr int polynomial_degree = 16;
constexpr int monomials = 200;  ///< In the polynomial of a bond's price.

constexpr double number = 1e15;  ///< The largest spot price or parameter of a factor.
constexpr double years = 200;
constexpr double age = 150;
constexpr double lives = 1e12;
/// Single precision counts whole lives exactly up to here.
constexpr double sampled_lives_in_single = 16'777'216;
constexpr double volatility = 10;
constexpr double log_variance = 50;  ///< The variance of an asset's log price at the horizon.
constexpr double jump_rate = 100;
constexpr double jump_size = 3;  ///< The mean and the deviation of a log jump.
constexpr double jumps_in_step = 200;
constexpr double speed = 1'000;
constexpr double intensity = 1'000;
constexpr double frequency = 366;
constexpr double oldest_age = 130;  ///< Where a life ends if no table has a last age.

constexpr double steps_per_year = 10'000;
constexpr double steps = 50'000;
constexpr double paths = 1e10;
constexpr double avoidable_paths = 4e6;   ///< Their results are kept in memory.
constexpr double deficiency_paths = 4e6;  ///< The same.
constexpr double nested_paths = 1e8;
constexpr double sampled_policies = 65'536;
constexpr int threads = 4'096;

constexpr std::size_t model_points_together = 20'000;
constexpr std::size_t exact_risk_cohorts = 1'000;
/// The most contracts, times the assets that they read, for the closed forms' risks.
constexpr std::size_t exact_risk_contracts = 10'000;
constexpr std::size_t plan_numbers = 200'000'000;
constexpr std::size_t hedged_numbers = 450'000'000;  ///< Of all the policies of a hedge.
constexpr int policy_rows = 250'000;  ///< The numbers that one path holds in the policy kernel.
constexpr std::size_t regression_sums = 50'000'000;

}  // namespace lifehedge::host::limits

#pragma once

#include <map>
#include <vector>

#include "host/plan/market/market.hpp"

namespace lifehedge::host {

/// The market of a book that is run policy by policy, and where each thing is in its table.
struct PolicyMarket {
  MarketPlan plan;
  std::vector<kernels::RowRef> columns;
  std::vector<int> of_variable;    ///< -1 if no program reads it.
  std::vector<int> of_return;      ///< For each asset; -1 if it is not simulated.
  std::vector<int> of_instrument;  ///< The column of its return, or -1.
  /// For each option's record: the column of its lot, after which comes that of the lot's delta.
  std::vector<int> of_lot;
  // For each asset whose vega is found: its log growth, and its return's derivative in its
  // volatility.
  std::map<int, int> of_log_growth;
  std::map<int, int> of_vega;
  std::vector<kernels::ReturnVega> vegas;
  int timing = 0;
  int branched = 0;
  int weight = -1;  ///< Under a signed measure.
  std::vector<kernels::SuppliedColumn> supplied;
  bool is_random = false;  ///< The policies read something that differs from path to path.
};

/// Returns the random variables that a product's program reads, and all that move them.
Variables read_by(const Study& study, const Product& product);

/// Returns whether this variable is a peak, which each policy keeps for itself.
bool is_peak(const Study& study, int variable);

/// Adds the columns that these assets' vegas need.
void add_vega_columns(const Projection& projection, Variables assets, Storage& storage,
                      PolicyMarket& market);

/// Plans the risk factors, and adds the rows that advancing them needs. With `prices`, the
/// instruments are priced too.
PolicyMarket plan_policy_market(const Projection& projection, bool prices, Storage& storage,
                                kernels::Rows& rows, Warnings& warnings);

}  // namespace lifehedge::host

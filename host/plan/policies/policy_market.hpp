#pragma once

#include <map>
#include <vector>

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

/// Where the market's table has the rows of a `kernels::BridgedDriver`.
struct BridgeColumns {
  int move = 0;
  int jumps = -1;
  int shocks = 0;  ///< The first of them.
};

/// Where the market's table has an option's rows.
struct OptionColumns {
  int returns = 0;
  int lot = 0;
  int lot_delta = 0;
  int hedge = -1;  ///< Its asset's return, if an instrument holds that.
};

/// The market of a book that is run policy by policy, and where each thing is in its table.
struct PolicyMarket {
  MarketPlan plan;
  std::vector<kernels::RowRef> columns;
  std::vector<int> of_variable;  ///< -1 if no program reads it.
  std::vector<int> of_return;    ///< For each asset; -1 if it is not simulated.
  // For each asset whose vega is found: its log growth, and its return's derivative in its
  // volatility.
  std::map<int, int> of_log_growth;
  std::map<int, int> of_vega;
  std::vector<kernels::ReturnVega> vegas;
  int timing = 0;
  int branched = -1;       ///< In a hedge.
  int trades = -1;         ///< In a hedge with several live states.
  int weight = -1;         ///< Under a signed measure.
  bool is_random = false;  ///< The policies read something that differs from path to path.

  // For dates within a step.
  int most_dates_in_step = 0;
  int bridge_shocks = 0;
  bool has_joint_bridges = false;          ///< See `BridgeWeights`.
  std::map<int, BridgeColumns> of_bridge;  ///< By variable.
  std::vector<kernels::BridgedDriver> bridged;

  // For a hedge.
  BasisRecords shared_features;
  std::map<int, int> of_coordinate;  ///< For each factor and index that the hedger sees.
  std::vector<kernels::RowRef> asset_coordinates;  ///< If the hedge takes samples of the book.
  std::map<int, OptionColumns> of_option;          ///< By instrument.
  /// A hidden factor, and any regime that is drawn today. Beliefs and today's figures are means
  /// over these, so networks are not told them, and their features multiply a pool's instead.
  Variables unknown = 0;
  std::vector<kernels::RowRef> of_unknown;        ///< Also what supplied paths show of their rates.
  std::vector<std::vector<double>> trial_values;  ///< Of the hidden factor, for each step.
};

/// Returns the random variables that a product's program reads, and all that move them.
Variables read_by(const Study& study, const Product& product);

/// Returns whether this variable is a peak, which each policy keeps for itself.
bool is_peak(const Study& study, int variable);

/// Adds the columns that these assets' vegas need.
void add_vega_columns(const Projection& projection, Variables assets, Storage& storage,
                      PolicyMarket& market);

/// Plans the risk factors, and adds the rows that advancing them needs. For a hedge,
/// `believed` is the study that the hedger believes, and the instruments are priced too.
PolicyMarket plan_policy_market(const Projection& projection, const Study* believed,
                                Storage& storage, kernels::Rows& rows, Warnings& warnings);

}  // namespace lifehedge::host

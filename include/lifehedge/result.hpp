#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// Amounts are discounted to today unless a name says otherwise, and risks are variances. Later
// releases add members at the end of these structs.

namespace lifehedge {

struct Statistic {
  double estimate = 0;
  double std_error = 0;  ///< Of sampling alone; 0 where the method is exact.
};

struct NamedStatistic {
  std::string name;
  Statistic value;
};

struct ModelPointValue {
  std::string id;
  std::string product;
  Statistic value;  ///< Of all its lives.
};

/// The expected payments after time `year - 1` and up to time `year`. Year 0 is today.
struct CashFlow {
  int year = 0;
  Statistic amount;  ///< Not discounted.
  Statistic present_value;
};

struct Holding {
  std::string instrument;
  Statistic units;
  double price = 0;  ///< Of one unit, today.
};

struct Risk {
  Statistic unhedged;
  Statistic residual;
  Statistic systematic;
  Statistic unsystematic;
  Statistic variance_removed;  ///< `1 - residual / unhedged`
};

struct TailStatistic {
  double level = 0;
  Statistic value;
};

/// Of payments minus trading gains minus value. A positive error is a loss.
struct HedgingError {
  Statistic mean;
  Statistic deviation;
  Statistic skewness;
  std::vector<TailStatistic> quantiles;
  std::vector<TailStatistic> expected_shortfall;
};

struct Hedge {
  std::vector<Holding> holdings;
  Statistic cash;
  Risk risk;
  HedgingError error;
};

struct RunInfo {
  std::string version;
  std::string method;
  std::string backend;
  std::string device;
  std::string precision;
  int workers = 0;          ///< Threads or GPUs.
  std::string passed_over;  ///< Why GPUs were not used, unless the CPU was asked for.
  std::uint64_t paths = 0;  ///< 0 if the result needed none.
  std::uint64_t fit_paths = 0;
  int steps = 0;
  std::uint64_t seed = 0;
  double seconds = 0;
  std::string input_hash;
};

struct Result {
  Statistic value;
  std::vector<NamedStatistic> products;
  std::vector<ModelPointValue> model_points;
  std::vector<CashFlow> cash_flows;
  std::optional<Hedge> hedge;
  RunInfo run;
  std::vector<std::string> warnings;
};

std::string to_json(const Result& result);

/// Writes `results.json`, `model_points.csv` and `cash_flows.csv`, each whole or not at all.
void write_results(const Result& result, const std::filesystem::path& folder);

}  // namespace lifehedge

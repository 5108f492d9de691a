#pragma once

#include "lifehedge/data_frame.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// One run of a sweep. Its figures are named by their dotted keys in a result.
struct SweepRow {
  std::vector<std::string> settings;
  std::string job;  ///< Identifies the run: its inputs and its options.
  std::vector<NamedStatistic> figures{};
  std::vector<std::string> warnings{};
};

struct Sweep {
  std::vector<std::string> keys;
  std::vector<SweepRow> rows;
  std::vector<InputHash> inputs;
};

/// The book's own figures, without those by model point or by year.
std::vector<NamedStatistic> sweep_figures(const Result& result, double lives);

DataFrame sweep_table(const Sweep& sweep);
std::string sweep_json(const Sweep& sweep);
std::string sweep_summary(const Sweep& sweep);
std::string sweep_report(const Sweep& sweep);

/// Reads the rows that `sweep_json` wrote, without their settings. Refuses any other content, and
/// names `file`.
std::vector<SweepRow> rows_in(const std::string& json, const std::string& file);

/// The row's figure of this name, if it has one.
const Statistic* figure_in(const SweepRow& row, const std::string& name);

/// If this figure is the deviation of a hedging error, returns the name of its strategy, which is
/// empty for the hedge itself.
std::optional<std::string> owner_of_deviation(const std::string& figure);

/// The names of the figures that any row has, in order.
std::vector<std::string> figure_names(const Sweep& sweep);

}  // namespace lifehedge::host

#pragma once

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// One run of a sweep. Its figures are named by their dotted keys in a result.
struct SweepRow {
  std::vector<std::string> settings;
  std::string job;  ///< All that decides its figures.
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

std::string sweep_csv(const Sweep& sweep);
std::string sweep_json(const Sweep& sweep);
std::string sweep_summary(const Sweep& sweep);
std::string sweep_report(const Sweep& sweep);

/// The rows of what `sweep_json` wrote, without their settings. Refuses anything else, as this
/// file.
std::vector<SweepRow> rows_in(const std::string& json, const std::string& file);

/// The row's figure of this name, if it has one.
const Statistic* figure_in(const SweepRow& row, const std::string& name);

/// If this figure is the deviation of an error: whose it is, which is empty for the hedge itself.
std::optional<std::string> owner_of_deviation(const std::string& figure);

/// The names of the figures that any row has, in order.
std::vector<std::string> figure_names(const Sweep& sweep);

}  // namespace lifehedge::host

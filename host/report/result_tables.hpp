#pragma once

#include <string>
#include <vector>

#include "host/report/chart.hpp"
#include "host/report/figure_table.hpp"

namespace lifehedge::host {

/// Returns the figures with names such as "delta.fund", "key_rates.5" and "transitions.0".
std::vector<NamedStatistic> listed(const Sensitivities& values);

/// Returns the loss in a scenario, which is NaN if the result has none.
Statistic loss_in(const Result& result, const std::string& scenario);

/// Returns "adjoint" or "differences", for a figure of such a name.
const char* method_of(const BookSensitivities& sensitivities, const std::string& name);

/// A part of a result, for people. The summary shows its tables, and the report also its charts.
struct Section {
  std::string title;
  std::vector<FigureTable> tables;
  std::vector<Chart> charts{};
};

std::vector<Section> sections_of(const Result& result);

}  // namespace lifehedge::host

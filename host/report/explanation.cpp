#include "host/report/explanation.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/report/frames.hpp"
#include "host/report/json_values.hpp"
#include "host/report/layout.hpp"

namespace lifehedge::host {

std::string summary_of(const Explanation& explanation) {
  TextTable table;
  std::vector<std::vector<std::string>> cells;
  for (std::size_t c = 1; c < explanation.columns.size(); ++c)
    cells.push_back({printable(explanation.columns[c])});
  table.add(explanation.columns[0], cells);
  for (const std::vector<double>& row : explanation.rows) {
    for (std::size_t c = 1; c < row.size(); ++c)
      cells[c - 1] = {std::isnan(row[c]) ? "" : significant(row[c], 6)};
    table.add(fmt::format("{:.4f}", row[0]), cells);
  }
  return fmt::format(
      "Policy {} of product {}, on {}.\nAccounts and probabilities are for one life, after that "
      "date's events. Payments are those\nexpected for all its lives since the row before.\n\n{}\n"
      "The value on this path is {}.\n",
      in_quotes(explanation.id), in_quotes(explanation.product),
      explanation.path == 0 ? "the central path" : fmt::format("path {}", explanation.path),
      table.text(), significant(explanation.value, 9));
}

DataFrame explanation_table(const Explanation& explanation) {
  FrameWriter table("explanation", explanation.columns);
  for (const std::vector<double>& row : explanation.rows) {
    for (const double cell : row) table.add(cell);
  }
  return table.take();
}

std::string to_json(const Explanation& explanation) {
  return dumped({{"format", format_version},
                 {"id", explanation.id},
                 {"product", explanation.product},
                 {"path", explanation.path},
                 {"value", explanation.value},
                 {"columns", explanation.columns},
                 {"rows", explanation.rows},
                 {"warnings", explanation.warnings}});
}

}  // namespace lifehedge::host

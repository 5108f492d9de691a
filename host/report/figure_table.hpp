#pragma once

#include <string>
#include <vector>

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// Rows of figures under some headings, which the summary shows as text and the report as HTML. A
/// column that has no figure is left out, and so is a table that has no row.
struct FigureTable {
  struct Cell {
    Cell() = default;
    Cell(const Statistic& statistic);
    Cell(std::string figure, std::string its_error = "")
        : text(std::move(figure)), error(std::move(its_error)) {}

    std::string text;
    std::string error;  ///< Begins with "±", or is empty.
  };
  struct Row {
    std::string label;  ///< Leading spaces indent it under the row above.
    std::vector<Cell> cells;
  };

  std::vector<std::string>
      headings;  ///< If the first is empty, the first row stands in their place.
  std::vector<Row> rows{};
  std::vector<std::string> notes{};  ///< Sentences that follow the rows.

  std::string text() const;
  std::string html() const;
};

}  // namespace lifehedge::host

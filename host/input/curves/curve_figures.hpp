#pragma once

#include <map>
#include <string>

#include "host/io/fields.hpp"
#include "host/io/files.hpp"

namespace lifehedge::host {

/// One curve of a file, before it is known what its figures are.
struct CurveFigures {
  struct Figure {
    double number = 0;
    bool has_own_unit = false;  ///< The cell was a percentage, and `number` is a decimal.
    Place place;
  };

  std::string name;   ///< The header of its column, or the label of its row.
  std::string title;  ///< All other text that may say what it holds.
  std::string where;  ///< For a description, as in "column 'Euro'".
  Place header;
  std::string notes{};                     ///< The text under the table, which may give its unit.
  std::map<double, Figure> by_maturity{};  ///< In years.
};

/// Finds the curve that the keys choose. Its maturities may run down a column, or along the header
/// with a date or a name for each row.
CurveFigures read_curve_figures(const Fields& keys, Files& files);

}  // namespace lifehedge::host

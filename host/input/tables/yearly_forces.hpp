#pragma once

#include "host/expression/table.hpp"
#include "host/input/tables/quantity.hpp"

namespace lifehedge::host {

/// Turns the figures of one table into a force for each year.
struct YearlyForces {
  const TableFile& file;
  const RawTable& table;
  TableQuantity quantity;
  const Fields& keys;
  Files& files;

  /// Returns the force of one year's figure. Survivors need the number that is left a year later.
  double of_cell(const RawTable::Cell& cell, double survivors_after = 0) const;

  /// Returns the forces down one column, whose cells are in order. Figures may be missing at either
  /// end, and the rows may be groups of ages.
  AgeTable::Ultimate of_column(std::vector<RawTable::Cell> cells) const;
};

}  // namespace lifehedge::host

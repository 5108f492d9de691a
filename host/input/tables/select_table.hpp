#pragma once

#include <optional>

#include "host/input/tables/yearly_forces.hpp"

namespace lifehedge::host {

/// A select table by age and duration, and its ultimate table if that is a separate one.
struct SelectPair {
  RawTable select;
  const RawTable* ultimate = nullptr;
};

/// Returns the file's tables as a pair, if they are a select table and then its ultimate one. The
/// select one may come as a table by age for each policy year.
std::optional<SelectPair> select_pair(const TableFile& file);

/// Fills in the select and the ultimate forces. Without a separate ultimate table, the last column
/// is that.
void add_select_forces(const YearlyForces& forces, const RawTable* ultimate, AgeTable& table);

}  // namespace lifehedge::host

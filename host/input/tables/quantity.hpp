#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/input/tables/table_file.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {

/// What a table's figures are.
struct TableQuantity {
  /// In the order of the key `holds`: probabilities of leaving and of staying, survivors, and
  /// central rates.
  enum class Kind { qx, px, lx, mx };
  Kind kind = Kind::qx;
  double per = 1;
  int periods = 1;  ///< In a year, if each figure is for one of them.

  /// Returns a cell's figure without its unit. The cell must have one.
  double figure(const RawTable::Cell& cell) const;
  std::string description() const;
};

/// Returns the quantity that a header or a title names, if it names just one.
std::optional<TableQuantity::Kind> quantity_named(const Words& words);

/// Returns the divisor of the figures, from the key `per`, or else from the header or the title.
double divisor_of(const TableFile& file, const RawTable& table, const Fields& keys);

/// Decides what the figures are: by the study's keys, or else by what the file says. Refuses them
/// if the file leaves that in doubt or they contradict it, and warns if they are implausible.
/// `sample` is one column of the table, in order.
TableQuantity quantity_of(const TableFile& file, const RawTable& table,
                          const std::vector<RawTable::Cell>& sample, const Fields& keys,
                          Files& files);

}  // namespace lifehedge::host

#pragma once

#include <string>
#include <vector>

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// With commas between thousands.
std::string grouped(double number, int decimals = 0);

/// A number to this many significant digits, though never cut short before the decimal point.
std::string significant(double number, int digits);

/// An estimate and "± its error", both to the error's second digit. An exact one has nine digits.
std::vector<std::string> with_error(const Statistic& statistic);

/// Rows of cells in aligned columns. The first column and errors go left, and the rest go right.
class TextTable {
 public:
  /// Each group of cells is appended in turn.
  void add(const std::string& label, const std::vector<std::vector<std::string>>& groups = {});
  std::string text() const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace lifehedge::host

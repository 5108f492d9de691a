#pragma once

#include <map>
#include <string>

#include "host/input/history.hpp"

namespace lifehedge::host {

/// Where a population's history is, as a command line says.
struct RatesSource {
  std::string file;
  std::string exposures;
  std::string column;
  std::string holds;  ///< "q", "m", or empty if the file says.
  std::string sex;
  std::string option;  ///< That which named the file.
  std::string prefix;  ///< Of the other options, as in `--insured-`.
};

/// Forces of mortality by calendar year and age.
struct DeathRates {
  static constexpr int pooled = 0;  ///< The year of a file that has none.

  struct Cell {
    double force = 0;
    double exposure = -1;  ///< In years of life; negative if it is not known.
  };

  std::string file;
  std::map<std::pair<int, int>, Cell> cells;  ///< By year and age. Missing values are left out.
  std::map<std::pair<int, int>, std::string> faults;  ///< They matter only if the cell is used.

  Years years() const { return {cells.begin()->first.first, cells.rbegin()->first.first}; }
  /// Refuses a missing one.
  const Cell& at(int year, int age) const;
};

DeathRates read_death_rates(const RatesSource& source, Files& files);

}  // namespace lifehedge::host

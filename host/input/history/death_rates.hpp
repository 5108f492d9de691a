#pragma once

#include <map>
#include <string>

#include "host/input/history/history.hpp"

namespace lifehedge::host {

/// Where a population's history is, as a command line says.
struct RatesSource {
  std::string file;
  std::string exposures;
  std::string column;
  std::string holds;  ///< "q", "m", or empty if the file itself says which.
  std::string sex;
  std::string option;  ///< The command-line option that named the file.
  std::string prefix;  ///< The prefix of the other options, as in `--insured-`.
};

/// Forces of mortality by calendar year and age.
struct DeathRates {
  static constexpr int pooled = 0;  ///< The year under which a file without years is stored.

  struct Cell {
    double force = 0;
    double exposure = -1;  ///< In years of life; negative if it is not known.
  };

  std::string file;
  std::map<std::pair<int, int>, Cell> cells;  ///< By year and age. Missing values are left out.
  /// Errors in cells, which are reported only if the cell is used.
  std::map<std::pair<int, int>, std::string> faults;

  Years years() const { return {cells.begin()->first.first, cells.rbegin()->first.first}; }
  /// Returns a cell, and refuses a missing one.
  const Cell& at(int year, int age) const;
};

DeathRates read_death_rates(const RatesSource& source, Files& files);

}  // namespace lifehedge::host

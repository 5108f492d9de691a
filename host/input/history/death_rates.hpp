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
  std::string option;   ///< The command-line option that named the file.
  FileOptions options;  ///< They hold for the exposures too.
  std::string exposures_sheet;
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

  /// The groups of ages that the file has, if any. Their ages share one force, and equal parts of
  /// the exposure.
  std::vector<Years> groups{};

  /// Returns the group that an age is in, or else the age alone.
  Years group_of(int age) const;
  /// Refuses a range of ages that cuts a group.
  void check_whole_groups(Years ages) const;
  Years years() const { return {cells.begin()->first.first, cells.rbegin()->first.first}; }
  /// Returns a cell, and refuses a missing one.
  const Cell& at(int year, int age) const;
};

DeathRates read_death_rates(const RatesSource& source, Files& files);

}  // namespace lifehedge::host

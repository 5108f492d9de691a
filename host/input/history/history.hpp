#pragma once

#include <map>
#include <string>
#include <vector>

#include "host/io/files.hpp"

// Series that calibrations read.

namespace lifehedge::host {

/// Calendar years or years of age, both ends included.
struct Years {
  int first = 0;
  int last = 9999;

  bool holds(int n) const { return n >= first && n <= last; }
  bool operator==(const Years&) const = default;
};

/// Reads `60-89`, or one number. `option` names it in a message.
Years read_years(const std::string& text, const std::string& option);

/// The keys of any data file, as a command line gives them. `columns` and `where` are lists of
/// `NAME=VALUE`, divided by commas.
struct FileOptions {
  std::string prefix;  ///< As in `--insured-`.
  std::map<std::string, std::string> keys{};

  /// Returns them as a study's map.
  Value as_map() const;
};

/// A file that a command line names, with this option.
Sheet open_sheet(Files& files, const std::string& name, const std::string& option,
                 const Value& keys);

/// A total-return index, 1 in its first month.
struct MonthlyIndex {
  std::string file;
  int first_month = 0;  ///< Twelve times its year, plus 0 for January.
  std::vector<double> levels;
};

struct IndexColumns {
  std::string level;
  std::string dividends;  ///< Yearly amounts for each unit of the level; "none" to leave them out.
};

/// A cell of 0 is a missing one. Those at either end shorten the series, with a warning.
MonthlyIndex read_monthly_index(const Sheet& sheet, const Value& keys, const IndexColumns& columns,
                                Years years, std::vector<std::string>& warnings);

std::string month_name(int month);

/// A cohort's survivors at the start of each year.
struct Survivors {
  std::string file;
  int first_year = 0;
  std::vector<double> lives;
};

Survivors read_survivors(const Sheet& sheet, const Value& keys);

}  // namespace lifehedge::host

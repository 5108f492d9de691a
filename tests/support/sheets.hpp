#pragma once

#include <map>
#include <random>
#include <string>
#include <vector>

namespace lifehedge::test {

/// The files of a zip archive, by name.
using Parts = std::map<std::string, std::string>;

std::string zipped(const Parts& parts);

/// The parts of a workbook whose sheets, "Sheet1" and on, have this XML for their rows. The shared
/// strings are "id" and "Birth Date". Style 1 is a percentage, and style 2 a date.
Parts workbook_parts(const std::vector<std::string>& sheets);

std::string workbook_of(const std::vector<std::string>& sheets);

/// Rows of cells. A cell that is a plain number is stored as one in a workbook.
using Grid = std::vector<std::vector<std::string>>;

/// The XML of a worksheet's rows. A cell that begins with '<' is written as it is.
std::string rows_of(const Grid& grid, int margin = 0);

/// The bytes of a file with these cells, in a way that is chosen at random: a workbook, or text
/// with one of several delimiters, decimal marks, line ends and encodings. The second is the
/// study's key for the decimal mark.
std::pair<std::string, std::string> saved_somehow(const Grid& grid, std::mt19937& random);

}  // namespace lifehedge::test

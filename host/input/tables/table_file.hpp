#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/io/csv.hpp"
#include "host/io/fields.hpp"

namespace lifehedge::host {

/// One table of a file, as it is laid out there.
struct RawTable {
  enum class Axis { none, age, duration, year };

  struct Cell {
    int row = 0;
    int column = 0;
    std::optional<double> value;  ///< None if it is blank.
    std::string text;
    int line = 0;
  };

  std::string title;
  Axis rows = Axis::age;
  Axis columns = Axis::none;
  std::vector<Cell> cells;
  int last_row = 0;  ///< If the file declares one.
  Place place;
};

struct TableFile {
  std::string title;
  std::string content;  ///< The publisher's kind of table, if it says.
  std::string nation;
  bool is_published = false;  ///< It comes from the Society of Actuaries.
  std::vector<RawTable> tables;
};

/// Sets a published table's axes from their names. `has_columns` says whether its values have a
/// second axis.
void set_axes(RawTable& table, const std::vector<std::string>& names, bool has_columns);

/// From decoded text.
TableFile parse_xtbml(const std::string& text, const std::string& file);

/// The Society of Actuaries' CSV export, or else a plain table. The study's keys choose what is
/// read.
TableFile parse_table_rows(const Sheet& rows, const Fields& keys);

}  // namespace lifehedge::host

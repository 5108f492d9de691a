#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/input/tables/labels.hpp"
#include "host/io/fields.hpp"
#include "host/io/files.hpp"
#include "host/io/frame.hpp"

namespace lifehedge::host {

/// A table's figures as its file has them, with all that the file says about them.
struct RawTable {
  enum class Axis { none, age, duration, year };

  struct Cell {
    YearRange row;
    YearRange column;
    std::optional<double> value;  ///< None if it is blank.
    std::string text;
    int line = 0;
    bool has_own_unit = false;
    /// The survivors at this age, if a column beside the figures has them.
    std::optional<double> survivors{};
  };

  std::string title;   ///< What tells it from the file's other tables.
  std::string header;  ///< Of the figures.
  std::string row_header;
  std::vector<std::string>
      row_texts;  ///< What all its rows say in other columns, such as their quantity.
  std::string year_header;
  bool has_other_quantities = false;  ///< So a title need not be about these figures.
  Axis rows = Axis::age;
  Axis columns = Axis::none;
  std::vector<Cell> cells;
  /// The policy year that a published table by age alone says that it is for.
  std::optional<int> only_duration;
  Place place;
  std::shared_ptr<const DataFrame> frame;  ///< The frame that it was read from, if any.

  Place place_of(const Cell& cell) const {
    return place_of_line(place.file, frame.get(), cell.line);
  }
  std::string_view row_name() const { return rows == Axis::duration ? "duration" : "age"; }
  /// Exchanges rows and columns.
  void transpose();
};

struct TableFile {
  std::string title;
  std::string content;  ///< The publisher's kind of table, if it says.
  std::string nation;
  bool is_published = false;  ///< It comes from the Society of Actuaries.
  std::vector<RawTable> tables;
  std::string notes{};  ///< The text under a plain table, which may give its unit.
};

/// What a published table says of one of its axes.
struct DeclaredAxis {
  std::string name;
  std::optional<double> least{};
  std::optional<double> most{};
};

/// Sets a published table's axes from what it declares and from the values that it has, which
/// decide where the two differ. `may_be_cut_short` is for a format that does not mark its own end.
void set_axes(RawTable& table, const std::vector<DeclaredAxis>& declared, bool has_columns,
              bool may_be_cut_short, const Fields& keys, Files& files);

/// Reads the file that the keys name: XTbML, the Society of Actuaries' CSV export, or a plain
/// table.
TableFile open_table(const Fields& keys, Files& files);

TableFile parse_xtbml(const std::string& text, const Fields& keys, Files& files);
TableFile parse_published_rows(const Sheet& rows, const Fields& keys, Files& files);
TableFile parse_plain_table(const Sheet& written, const Fields& keys, Files& files);

/// Returns the table that `table` chooses.
const RawTable& chosen_table(const TableFile& file, const Fields& keys);

}  // namespace lifehedge::host

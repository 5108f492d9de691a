#include <fmt/core.h>

#include <algorithm>

#include "host/input/tables/table_file.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Returns the axis that a name means, even if it is misspelt.
RawTable::Axis axis_named(const std::string& name, const Place& place) {
  using Axis = RawTable::Axis;
  const Words words(name);
  if (words.periods_in_year().value_or(1) != 1)
    refuse(place, fmt::format("the axis {} is not in years; give a table of yearly probabilities",
                              in_quotes(name)));
  const auto is_near = [&](const std::string& meant) {
    return words.has_part({meant}) || std::ranges::any_of(words.list(), [&](const auto& word) {
             return word.size() > 2 && !nearest(word, {meant}).empty();
           });
  };
  if (is_near("duration") || words.has("policy year")) return Axis::duration;
  if (is_near("age")) return Axis::age;
  return is_near("year") ? Axis::year : Axis::none;
}

/// Ages are never four figures, and policy years begin at 0 or 1.
void set_two_axes(RawTable& table, RawTable::Axis outer, RawTable::Axis inner) {
  using Axis = RawTable::Axis;
  const auto least = [&](YearRange RawTable::Cell::*axis) {
    int found = 9999;
    for (const RawTable::Cell& cell : table.cells) found = std::min(found, (cell.*axis).last);
    return found;
  };
  const int first_row = least(&RawTable::Cell::row);
  const int first_column = least(&RawTable::Cell::column);
  const bool ages_across =
      first_row >= 1000 || (first_column < 1000 && first_row <= 1 && outer != Axis::age &&
                            (inner == Axis::age || first_column > 1));
  if (ages_across) table.transpose();
  table.rows = Axis::age;
  table.columns = (ages_across ? first_row : first_column) >= 1000 ? Axis::year : Axis::duration;
}

void set_one_axis(RawTable& table, RawTable::Axis named, const Fields& keys, Files& files) {
  using Axis = RawTable::Axis;
  const int first = table.cells.front().row.first;
  if (first >= 1000)
    refuse(table.place, "a table must be by age, by duration, or by age and then duration or year");
  if (const Value* rows = keys.find("rows")) {
    table.rows =
        text_of(*rows) == "duration" || (named == Axis::duration && rows->text != "attained_age")
            ? Axis::duration
            : Axis::age;
    return;
  }
  const Words title(table.title);
  const bool says_ages = title.has_any({"age", "ages"});
  const bool says_durations =
      title.has_any({"duration", "durations", "policy year", "policy years"});
  table.rows = named == Axis::age || named == Axis::duration ? named : Axis::none;
  // Some tables by age call their axis a duration. Tables by duration speak of issue ages too, but
  // end sooner.
  const bool reaches_old_age = table.cells.back().row.first >= 50;
  if (named != Axis::age && first > 1 &&
      ((says_ages && reaches_old_age) || (named == Axis::none && (says_ages || !says_durations)))) {
    table.rows = Axis::age;
    files.warn(table.place, fmt::format("its rows begin at {}, so they are read as ages", first));
  }
  if (table.rows == Axis::none && says_ages != says_durations)
    table.rows = says_ages ? Axis::age : Axis::duration;
  if (table.rows == Axis::none ||
      (named == Axis::age && first <= 1 && says_durations && !says_ages))
    refuse(table.place,
           "the table does not say clearly what its rows are; add 'rows: attained_age' or 'rows: "
           "duration' beside the file's name" +
               line_with(&keys.map(), "rows", "duration"));
}

}  // namespace

void set_axes(RawTable& table, const std::vector<DeclaredAxis>& declared, bool has_columns,
              bool may_be_cut_short, const Fields& keys, Files& files) {
  if (table.cells.empty()) refuse(table.place, "the table has no values by one axis or by two");
  // An axis of one point only says which policy year the table is for.
  std::vector<DeclaredAxis> axes;
  for (const DeclaredAxis& axis : declared) {
    if (declared.size() > (has_columns ? 2U : 1U) && axis.least && axis.least == axis.most &&
        axis_named(axis.name, table.place) != RawTable::Axis::age) {
      table.only_duration = static_cast<int>(std::clamp(*axis.least, 0.0, 9999.0));
    } else {
      axes.push_back(axis);
    }
  }
  axes.resize(2);
  const RawTable::Axis outer = axis_named(axes[0].name, table.place);
  const int first = table.cells.front().row.first;
  const int last = table.cells.back().row.first;
  if (const double most = axes[0].most.value_or(0); most > last && table.cells.back().value != 1) {
    const std::string finding =
        fmt::format("the table says that it runs to {:g}, but its values stop at {}", most, last);
    // It is the declared range that is wrong if its start is too, or if the title has the real end.
    if (may_be_cut_short && axes[0].least.value_or(first) == first &&
        !Words(table.title).has(std::to_string(last)))
      refuse(table.place, finding + "; the file may be cut short, so download it again");
    files.warn(table.place, finding + ", and they are read as they are");
  }
  if (has_columns) {
    set_two_axes(table, outer, axis_named(axes[1].name, table.place));
  } else {
    set_one_axis(table, outer, keys, files);
  }
}

}  // namespace lifehedge::host

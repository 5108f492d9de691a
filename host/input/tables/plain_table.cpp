#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/input/tables/plain_layouts.hpp"
#include "host/input/tables/quantity.hpp"
#include "host/io/blocks.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/header.hpp"

namespace lifehedge::host {
namespace {

using TableAxis = RawTable::Axis;

/// A select table may have both kinds of age, and `rows` then says which to go by.
RowLabels age_labels(const Value* age_column, const std::string& rows) {
  const auto rank = [age_column, rows](const std::string& header) {
    if (age_column != nullptr)
      return normalised(header) == normalised(text_of(*age_column)) ? 1 : 0;
    const Words words(header);
    if (rows == "duration" && names_durations(header)) return 6;
    if (names_ages(header) &&
        rows == (words.has_any({"issue", "entry"}) ? "issue_age" : "attained_age") &&
        words.has_any({"issue", "entry", "attained"}))
      return 6;
    if (names_ages(header) && rows == "issue_age" && words.has("attained")) return 2;
    if (words.is_any({"age"})) return 5;
    if (words.is_any({"x"})) return 4;
    if (names_ages(header)) return words.has("issue") ? 2 : 3;
    return names_durations(header) ? 1 : 0;
  };
  return {rank, [](const SheetCell& cell) { return parse_label(cell.text).has_value(); },
          "an age or a year, such as 60, 60-64 or 110+"};
}

/// Joins the parts of a table that a page break or a second column of the page has cut.
std::vector<Block> with_parts_joined(std::vector<Block> blocks) {
  std::vector<Block> whole;
  for (Block& block : blocks) {
    const auto first_of = [](const Block& part, const SheetRow& row) {
      return parse_label(row[part.labels]).value_or(YearRange()).first;
    };
    const bool goes_on = !whole.empty() && whole.back().sheet.names == block.sheet.names &&
                         first_of(block, block.sheet.rows.front()) ==
                             first_of(whole.back(), whole.back().sheet.rows.back()) + 1 &&
                         (block.own_title.empty() || block.own_title == whole.back().own_title ||
                          Words(block.own_title).has_any({"continued", "cont", "page"}));
    if (!goes_on) {
      whole.push_back(std::move(block));
      continue;
    }
    std::ranges::move(block.sheet.rows, std::back_inserter(whole.back().sheet.rows));
  }
  return whole;
}

/// Keeps the rows that `where` asks for.
void filter_rows(Block& block, const Value* where) {
  Sheet& sheet = block.sheet;
  for (const Value& entry : entries_of(where, 100)) {
    const std::size_t column =
        block.column_named({Value::Kind::scalar, entry.name, {}, {}, 0, 0, entry.place});
    RowFilter filter(entry, column);
    filter.apply(sheet, 0);
    filter.check();
  }
}

class PlainTableReader {
 public:
  PlainTableReader(const Block& block, const Fields& keys, Files& files)
      : block_(block),
        sheet_(block.sheet),
        keys_(keys),
        files_(files),
        number_(sheet_, keys.find("decimal")) {
    table_.place = sheet_.place(sheet_.header);
    table_.frame = sheet_.frame;
    table_.title = sheet_.name;
    table_.row_header = sheet_.names.at(block.labels);
    const Value* rows = keys.find("rows");
    const bool by_duration =
        rows != nullptr ? rows->text == "duration"
                        : names_durations(table_.row_header) && keys.find("age_column") == nullptr;
    table_.rows = by_duration ? TableAxis::duration : TableAxis::age;
    for (std::size_t c = 0; c < sheet_.names.size(); ++c) {
      if (c != block.labels && !sheet_.names[c].empty()) others_.push_back(c);
    }
  }

  RawTable read() {
    if (!block_.labels_are_named && parse_number(table_.row_header))
      refuse(table_.place, "the first row holds numbers; add a header row, such as age,qx");
    const Value* named = keys_.find("column");
    const std::vector<std::size_t> grid = grid_columns(named);
    if (grid.size() > 1 || (grid.size() == 1 && keys_.find("year") != nullptr && !second_axis())) {
      read_grid(grid, named != nullptr);
    } else {
      read_column(named);
    }
    check_axis("year_column", TableAxis::year);
    check_axis("duration_column", TableAxis::duration);
    add_row_texts();
    return std::move(table_);
  }

 private:
  void check_axis(std::string_view key, TableAxis axis) const {
    if (keys_.find(key) != nullptr && table_.rows != axis && table_.columns != axis)
      refuse(keys_[key].place,
             "a table has two axes at most, and this column is not one of them; choose one of its "
             "values with 'where'");
  }

  void add_row_texts() {
    for (const std::size_t c : others_) {
      const SheetCell& first = sheet_.rows[0].cell(c);
      const auto is_alike = [&](const SheetRow& row) { return row[c] == first.text; };
      if (!is_missing(first.text) && !is_figure(first) &&
          std::ranges::all_of(sheet_.rows, is_alike))
        table_.row_texts.push_back(first.text);
    }
  }

  std::optional<YearRange> period_of(std::size_t column) const {
    return parse_period(block_.name_parts[column].back());
  }

  bool has_figures(std::size_t column) const {
    return std::ranges::any_of(sheet_.rows,
                               [&](const SheetRow& row) { return is_figure(row.cell(column)); });
  }

  std::vector<std::size_t> candidates(const Value* named) const {
    if (named == nullptr) return others_;
    std::vector<std::size_t> found = block_.columns_named(text_of(*named));
    std::erase(found, block_.labels);
    return found;
  }

  /// Returns the columns that are headed by years, among those that the study names.
  std::vector<std::size_t> grid_columns(const Value* named) const {
    std::vector<std::size_t> found = candidates(named);
    const auto is_ultimate = [&](std::size_t c) {
      return Words(sheet_.names[c]).has_part({"ult"});
    };
    if (std::ranges::none_of(found, [&](std::size_t c) { return period_of(c).has_value(); }))
      return {};
    std::erase_if(found, [&](std::size_t c) { return !period_of(c) && !is_ultimate(c); });
    return found;
  }

  YearRange label_in(const SheetRow& row, std::size_t column) const {
    if (const std::optional<YearRange> label = parse_label(sheet_.text(row, column))) return *label;
    refuse(sheet_.place(row, column),
           "expected a whole number of years, but found " + in_quotes(row[column]));
  }

  RawTable::Cell& add_cell(const SheetRow& row, std::size_t column, YearRange along) {
    return table_.cells.emplace_back(
        RawTable::Cell{label_in(row, block_.labels), along,
                       is_missing(row[column]) ? std::nullopt : std::optional(number_(row, column)),
                       row[column], row.line, has_own_unit(row.cell(column))});
  }

  /// A last header such as "ultimate" follows the one before it. Columns of words are passed over.
  void read_grid(const std::vector<std::size_t>& columns, bool are_named) {
    for (const std::size_t c : are_named ? std::vector<std::size_t>() : others_) {
      if (std::ranges::count(columns, c) == 0 && !names_ages(sheet_.names[c]) && has_figures(c))
        refuse(sheet_.place(sheet_.header, c),
               "the other headers are years, and this is none; remove the column, or choose one "
               "with 'column'");
    }
    if (columns.size() * sheet_.rows.size() > 2'000'000)
      refuse(table_.place, "the table has over two million cells; keep those that are needed");
    YearRange along;
    std::set<int> seen;
    for (const std::size_t c : columns) {
      along = period_of(c).value_or(YearRange{along.last + 1, along.last + 1});
      if (!seen.insert(along.last).second)
        refuse(sheet_.place(sheet_.header, c),
               "an earlier column is for the same year; choose some with 'column' or 'table'");
      for (const SheetRow& row : sheet_.rows) add_cell(row, c, along);
    }
    for (const std::string& part : block_.name_parts[columns[0]]) {
      if (&part != &block_.name_parts[columns[0]].back()) table_.header += part + " ";
    }
    table_.year_header = table_.header + table_.row_header;
    const RawTable::Cell& first = table_.cells.front();
    const bool ages_across = first.row.last >= 1000 || table_.rows == TableAxis::duration;
    if (ages_across) table_.transpose();
    table_.rows = TableAxis::age;
    table_.columns = first.column.last >= 1000 ? TableAxis::year : TableAxis::duration;
    files_.describe(fmt::format("columns {} to {}", in_quotes(sheet_.names[columns.front()]),
                                in_quotes(sheet_.names[columns.back()])));
  }

  /// Returns the column of durations or of years, in a table that has a row for each figure.
  std::optional<std::size_t> second_axis() const {
    for (const std::size_t c : others_) {
      if (table_.rows == TableAxis::age && names_durations(sheet_.names[c])) return c;
    }
    for (const std::size_t c : others_) {
      if (table_.rows == TableAxis::age &&
          Words(sheet_.names[c])
              .is_any({"year", "years", "calendar year", "period", "year of birth", "birth year",
                       "cohort", "generation"}) &&
          parse_label(sheet_.rows[0][c]))
        return c;
    }
    return std::nullopt;
  }

  /// Returns the columns that hold this quantity, or only those that are headed by its symbol.
  std::vector<std::size_t> columns_holding(TableQuantity::Kind kind) const {
    std::vector<std::size_t> found;
    for (const std::size_t c : others_) {
      // Lx and Mx are other columns of a life table.
      const std::string& name = block_.name_parts[c].back();
      const auto is_other_case = [&](std::size_t o) {
        const std::string& other = block_.name_parts[o].back();
        return other > name && normalised(other) == normalised(name);
      };
      if (quantity_named(Words(sheet_.names[c])) == kind &&
          std::ranges::none_of(others_, is_other_case))
        found.push_back(c);
    }
    const auto is_bare = [&](std::size_t c) {
      return Words(sheet_.names[c]).is_any({"q", "qx", "q x", "lx", "l x", "mx", "m x"});
    };
    if (std::ranges::any_of(found, is_bare)) std::erase_if(found, std::not_fn(is_bare));
    return found;
  }

  std::size_t figures_column(const Value* named) const {
    using Kind = TableQuantity::Kind;
    std::vector<std::size_t> found = candidates(named);
    if (named != nullptr && found.size() < 2) return block_.column_named(*named);
    if (const std::optional<std::size_t> axis = second_axis()) std::erase(found, *axis);
    std::vector<Kind> kinds{Kind::qx, Kind::lx, Kind::mx, Kind::px};
    // A scale has other values for this key.
    if (const Value* holds = keys_.find("holds");
        holds != nullptr && keys_.find("base_year") == nullptr)
      kinds.insert(kinds.begin(),
                   static_cast<Kind>(choice_of(*holds, {"qx", "px", "lx", "mx"}, "quantity")));
    for (const Kind kind : kinds) {
      std::vector<std::size_t> holding = columns_holding(kind);
      std::erase_if(holding, [&](std::size_t c) { return std::ranges::count(found, c) == 0; });
      if (holding.empty()) continue;
      found = holding;
      break;
    }
    if (found.size() > 1) {
      std::erase_if(found, [&](std::size_t c) {
        const Value* where = keys_.find("where");
        return !has_figures(c) || (where != nullptr && where->find(sheet_.names[c]) != nullptr);
      });
    }
    if (found.size() == 1) return found[0];
    std::vector<std::string> options;
    for (const std::size_t c : found.empty() ? others_ : found) options.push_back(sheet_.names[c]);
    refuse(named != nullptr ? named->place : keys_["file"].place,
           "add 'column' to say which holds the table; " + suggestion("", options) +
               (options.empty() ? "" : line_with(&keys_.map(), "column", options[0])));
  }

  /// Returns the first column of survivors. Under a header of two rows, the same upper one is tried
  /// first.
  std::optional<std::size_t> survivors_beside(std::size_t column) const {
    const std::vector<std::size_t> found = columns_holding(TableQuantity::Kind::lx);
    for (const std::size_t c : found) {
      if (block_.name_parts[c][0] == block_.name_parts[column][0]) return c;
    }
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  void read_column(const Value* named) {
    if (!block_.labels_are_named)
      refuse(
          table_.place,
          fmt::format("a table needs a column age or duration; add 'age_column: "
                      "COLUMN' beside the file's name, or 'duration_column' for policy years; {}{}",
                      suggestion("", sheet_.names),
                      line_with(&keys_.map(), "age_column", table_.row_header)));
    const std::size_t column = figures_column(named);
    if (column == block_.labels)
      refuse(keys_["column"].place, "this column holds the ages; name that of the figures");
    const std::optional<std::size_t> axis = second_axis();
    if (axis) {
      table_.year_header = sheet_.names[*axis];
      table_.columns = names_durations(table_.year_header) ? TableAxis::duration : TableAxis::year;
    }
    table_.header = sheet_.names[column];
    const std::optional<std::size_t> survivors = survivors_beside(column);
    table_.has_other_quantities = survivors.has_value();
    for (const SheetRow& row : sheet_.rows) {
      RawTable::Cell& cell = add_cell(row, column, axis ? label_in(row, *axis) : YearRange());
      if (survivors) cell.survivors = number_.find(row, *survivors);
    }
    files_.describe("column " + in_quotes(table_.header));
  }

  const Block& block_;
  const Sheet& sheet_;
  const Fields& keys_;
  Files& files_;
  CellNumbers number_;
  std::vector<std::size_t> others_;  ///< The columns that have a header, but for the labels.
  RawTable table_;
};

}  // namespace

TableFile parse_plain_table(const Sheet& written, const Fields& keys, Files& files) {
  const Sheet rows = with_labels_named(written, keys);
  const Value* age_column = keys.find("age_column");
  const RowLabels labels =
      age_labels(age_column, keys.find("rows") != nullptr ? keys["rows"].text : "");
  if (age_column != nullptr && std::ranges::none_of(rows.rows, [&](const SheetRow& row) {
        return std::ranges::any_of(row.cells, labels.rank_header, &SheetCell::text);
      }))
    with_header(rows, true).require(age_column->text, age_column->place);
  Block block =
      chosen_block(with_parts_joined(find_blocks(rows, labels)), keys.map(), keys["file"].place);
  if (!block.preamble.empty())
    refuse(block.sheet.place(block.preamble[0], block.labels),
           fmt::format("expected {}, but found {}", labels.expected,
                       in_quotes(block.preamble[0][block.labels])));
  files.describe(block.sheet.extent());
  filter_rows(block, keys.find("where"));
  const std::string& title = block.sheet.title;
  return {title.substr(0, title.find_last_not_of(' ') + 1), {},         {}, false,
          {PlainTableReader(block, keys, files).read()},    block.notes};
}

}  // namespace lifehedge::host

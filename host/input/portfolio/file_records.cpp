#include "host/input/portfolio/file_records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>

#include "host/base/parallel.hpp"
#include "host/base/vectors.hpp"
#include "host/expression/expression.hpp"
#include "host/input/portfolio/dated_years.hpp"
#include "host/input/portfolio/header_units.hpp"
#include "host/input/portfolio/row_index.hpp"
#include "host/io/fields.hpp"
#include "host/io/frame.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// The portfolio's own file, or one that is joined to it.
struct BookFile {
  Sheet sheet;
  CellNumbers numbers;
  DateOrder order;
  std::size_t opened;  ///< Its position among the study's files.
  const Value* by;
  std::vector<std::size_t> own_keys;  ///< Its columns that `by` names.
  std::vector<std::size_t> keys;      ///< The portfolio's columns that must equal those.
  std::optional<RowIndex> index;

  BookFile(const Fields& fields, Files& files, const Value* joined_by)
      : sheet(joined_by == nullptr ? files.book(fields["file"], &fields.map())
                                   : files.sheet(fields["file"], &fields.map())),
        numbers(sheet, fields.find("decimal")),
        order(date_order(fields.find("dates"))),
        opened(files.opened.size() - 1),
        by(joined_by) {}
};

/// A column of a file, an expression of other columns, years from a date, or a fixed word.
struct BookColumn {
  std::string name;
  Formula formula{};  ///< Its entry under `columns`, if it has one.
  std::size_t file = 0;
  std::optional<std::size_t> source{};
  double periods_in_year = 1;
  const DatedYears* dated = nullptr;
  std::vector<std::size_t> reads{};
};

bool is_model_point_key(std::string_view name) {
  return name == "id" || name == "product" || name == "count" || name == "state" ||
         DatedYears::named(name) != nullptr;
}

class FileRecords final : public Records {
 public:
  FileRecords(const Fields& fields, const std::optional<Date>& today, Files& files)
      : file_key_(fields["file"].place), today_(today) {
    files_.emplace_back(fields, files, nullptr);
    for (const Value& join : one_or_list(fields.find("join"))) {
      const Fields keys(join, file_keys({"file", "by", "dates"}));
      BookFile& file = files_.emplace_back(keys, files, &keys["by"]);
      for (const Value& name : one_or_list(file.by))
        file.own_keys.push_back(file.sheet.require(text_of(name), name.place));
      file.index.emplace(file.sheet, file.numbers, file.own_keys);
    }
    if (const Value* product = fields.find("product"))
      columns_.push_back({"product", {nullptr, text_of(*product), product->place}});
    for (const Value& entry : entries_of(fields.find("columns"), 1'000)) add_mapping(entry);
    for (const std::string name : {"age", "term", "duration"}) map_header_with_unit(name, files);
    mapped_ = columns_.size();
    add_headers();
    for (std::size_t c = 0; c < mapped_; ++c) parse_mapping(c);
    for (std::size_t f = 1; f < files_.size(); ++f) {
      for (const Value& name : one_or_list(files_[f].by))
        files_[f].keys.push_back(input_named(name.text, name.place, mapped_, f));
      files.describe("joined to the portfolio", files_[f].opened);
    }
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      std::vector<std::size_t> path;
      check_order(c, path);
      settle_cells(columns_[c], files);
    }
  }

  FileRecords(const FileRecords&) = delete;
  FileRecords& operator=(const FileRecords&) = delete;

  ~FileRecords() override {
    std::vector<SheetRow>& rows = files_[0].sheet.rows;
    for_each_index(rows.size(), [&](std::size_t n) { rows[n].cells = std::vector<SheetCell>(); });
  }

  std::size_t size() const override {
    return book().frame ? rows_of(*book().frame) : book().rows.size();
  }
  Place place(std::size_t row) const override {
    return book().frame ? book().place({first_frame_line + static_cast<int>(row), {}})
                        : book().place(book().rows[row]);
  }

  std::vector<std::string> names() const override {
    std::vector<std::string> result;
    for (const BookColumn& column : columns_) {
      if (!column.name.empty() && std::ranges::count(result, column.name) == 0)
        result.push_back(column.name);
    }
    return result;
  }

  std::optional<std::size_t> find(const std::string& name) const override {
    if (const std::optional<std::size_t> column = mapping_named(name)) return column;
    const std::optional<std::size_t> column = header_named(name, files_.size());
    return column && !columns_[*column].name.empty() ? column : std::nullopt;
  }

  std::size_t require(const std::string& name) const override {
    if (const std::optional<std::size_t> column = find(name)) return *column;
    const std::string remedy =
        name == "product"
            ? "add 'product: NAME' beside the file's name"
            : fmt::format("add 'columns: {{{}: COLUMN or VALUE}}' beside the file's name", name);
    refuse(file_key_, fmt::format("{} has no column {}; {}; {}", book().header_place(),
                                  in_quotes(name), remedy, suggestion(name, headers())));
  }

  std::string text(std::size_t row, std::size_t column) const override {
    const BookColumn& c = columns_[column];
    if (const DataFrame::Column* cells = in_frame(c)) return text_in(*cells, row);
    if (c.source) return files_[c.file].sheet.text(row_in(c.file, row), *c.source);
    return c.formula.tree || c.dated != nullptr ? fmt::format("{}", number(row, column))
                                                : c.formula.text;
  }

  double number(std::size_t row, std::size_t column) const override {
    const BookColumn& c = columns_[column];
    if (const DataFrame::Column* cells = in_frame(c)) {
      if (const std::optional<double> figure = number_in(*cells, row))
        return *figure / c.periods_in_year;
    }
    if (c.source) return read_cell_of(c, row, files_[c.file].numbers) / c.periods_in_year;
    if (c.dated != nullptr && calendar_) return calendar_->years(*c.dated, row, c.reads[0]);
    if (!c.formula.tree)
      refuse(c.formula.place, fmt::format("{} is not a number", in_quotes(c.formula.text)));
    std::vector<double> inputs;
    inputs.reserve(c.reads.size());
    for (const std::size_t read : c.reads) inputs.push_back(number(row, read));
    const double result = evaluate(*c.formula.tree, 0, {0, 0, inputs}, {});
    if (!std::isfinite(result)) {
      refuse(place(row), fmt::format("{} is not finite for this row, as {}",
                                     in_quotes(c.formula.text), printable(c.formula.place.key)));
    }
    return result;
  }

  Date date(std::size_t row, std::size_t column) const override {
    const BookColumn& c = columns_[column];
    if (!c.source) refuse(c.formula.place, "a date must come from a column of the file");
    const BookFile& file = files_[c.file];
    return read_cell_of(c, row, [&](const SheetRow& cells, std::size_t source) {
      return date_in(file.sheet, cells, source, file.order);
    });
  }

  void check(std::size_t row) const override {
    if (!book().frame && !book().rows[row].fault.empty()) throw InputError(book().rows[row].fault);
    for (std::size_t file = 1; file < files_.size(); ++file) row_in(file, row);
  }

 private:
  const Sheet& book() const { return files_[0].sheet; }

  /// Returns a column's cells if they are those of the portfolio's own frame, which is read in
  /// place.
  const DataFrame::Column* in_frame(const BookColumn& c) const {
    return c.source && c.file == 0 && book().frame ? &book().frame->columns[*c.source] : nullptr;
  }

  /// Calls `read` with the row and the position of a cell, in a column that has a source.
  template <class Read>
  std::invoke_result_t<Read, SheetRow, std::size_t> read_cell_of(const BookColumn& c,
                                                                 std::size_t row,
                                                                 const Read& read) const {
    const std::size_t source = c.source.value_or(0);
    if (in_frame(c) != nullptr) return read(row_of(*book().frame, row, source, source + 1), source);
    return read(row_in(c.file, row), source);
  }

  std::vector<std::string> headers() const {
    std::vector<std::string> all;
    for (const BookFile& file : files_) append(all, file.sheet.names);
    std::erase(all, "");
    return all;
  }

  const SheetRow& row_in(std::size_t file, std::size_t row) const {
    const BookFile& joined = files_[file];
    if (!joined.index) return book().rows[row];
    std::vector<KeyCell> key;
    for (const std::size_t column : joined.keys) {
      const BookColumn& c = columns_[column];
      std::string cell = text(row, column);
      const std::optional<double> figure =
          c.source ? read_cell_of(c, row,
                                  [&](const SheetRow& cells, std::size_t source) {
                                    return files_[c.file].numbers.find(cells, source);
                                  })
                   : parse_number(cell);
      key.push_back({std::move(cell), figure});
    }
    return joined.index->find(key, place(row));
  }

  /// Finds a header among the first files, as a file and its column. Refuses one that two have.
  std::optional<std::pair<std::size_t, std::size_t>> find_header(const std::string& name,
                                                                 std::size_t files) const {
    std::optional<std::pair<std::size_t, std::size_t>> found;
    for (std::size_t f = 0; f < files; ++f) {
      const std::optional<std::size_t> column = files_[f].sheet.find(name);
      if (!column || std::ranges::count(files_[f].own_keys, *column) > 0) continue;
      if (found) {
        refuse(files_[f].sheet.place(files_[f].sheet.header),
               fmt::format("{} is also a column of {}; rename one", in_quotes(name),
                           printable(files_[found->first].sheet.file)));
      }
      found = {f, *column};
    }
    return found;
  }

  std::optional<std::size_t> header_named(const std::string& name, std::size_t files) const {
    const auto header = find_header(name, files);
    for (std::size_t c = mapped_; header && c < columns_.size(); ++c) {
      if (columns_[c].file == header->first && columns_[c].source == header->second) return c;
    }
    return std::nullopt;
  }

  std::optional<std::size_t> mapping_named(const std::string& name) const {
    const auto mappings = std::span(columns_).first(mapped_);
    const auto found = std::ranges::find(mappings, normalised(name), &BookColumn::name);
    return found != mappings.end() ? std::optional(found - mappings.begin()) : std::nullopt;
  }

  void add_mapping(const Value& entry) {
    BookColumn column{normalised(entry.name), {nullptr, text_of(entry), entry.place}};
    if (std::ranges::count(columns_, column.name, &BookColumn::name) > 0)
      refuse(entry.place, fmt::format("{} is given twice; keep one", in_quotes(column.name)));
    if (const auto header = find_header(entry.text, files_.size())) {
      column.file = header->first;
      column.source = header->second;
    }
    columns_.push_back(std::move(column));
  }

  /// Takes a header such as `Term (months)` for a key that nothing else supplies. A duration is
  /// optional, so such a column may have been left out on purpose.
  void map_header_with_unit(const std::string& name, Files& files) {
    std::vector<std::string> sources = DatedYears::named(name)->dates;
    sources.push_back(name);
    const auto is_given = [&](const std::string& source) {
      return std::ranges::count(columns_, source, &BookColumn::name) > 0 ||
             find_header(source, files_.size());
    };
    const auto has_unit = [&](const std::string& header) {
      return is_name_with_unit(header, name);
    };
    if (std::ranges::count_if(book().names, has_unit) != 1 ||
        std::ranges::any_of(sources, is_given))
      return;
    const std::string& header = *std::ranges::find_if(book().names, has_unit);
    if (name != "duration")
      return add_mapping({Value::Kind::scalar, header, {}, name, 0, 0, file_key_});
    files.warn(file_key_, fmt::format("every duration is taken to be 0; add 'columns: {{duration: "
                                      "{}}}' to read that column, or 'columns: {{duration: 0}}'",
                                      printable(header)));
  }

  /// A column that is mapped to another name loses its own, which lets a user resolve a clash of
  /// names.
  void add_headers() {
    for (std::size_t f = 0; f < files_.size(); ++f) {
      for (const SheetCell& cell : files_[f].sheet.header.cells) {
        const std::string name = normalised(cell.text);
        const auto renames = [&](const BookColumn& column) {
          return column.file == f && column.source == cell.column &&
                 !is_model_point_key(column.name) && !is_model_point_key(name);
        };
        const bool is_renamed = std::ranges::any_of(std::span(columns_).first(mapped_), renames);
        columns_.push_back({is_renamed ? "" : name, {}, f, cell.column});
      }
    }
  }

  /// Returns the column that a mapping or a join reads by this name: a header of the first files,
  /// or else a mapping other than `reader`, or else years from a date.
  std::size_t input_named(const std::string& name, const Place& place, std::size_t reader,
                          std::size_t files) {
    if (const std::optional<std::size_t> column = header_named(name, files)) return *column;
    if (const std::optional<std::size_t> column = mapping_named(name); column && column != reader)
      return *column;
    const DatedYears* dated = DatedYears::named(name);
    for (const std::string& date : dated != nullptr ? dated->dates : std::vector<std::string>()) {
      const std::optional<std::size_t> column = find(date);
      if (!column) continue;
      if (!today_) dated->refuse_without_today(place);
      if (!calendar_) calendar_.emplace(*this, *today_);
      columns_.push_back({"", {}, 0, std::nullopt, 1, dated, {*column}});
      return columns_.size() - 1;
    }
    refuse(place, fmt::format("{} has no column {}; {}", book().header_place(), in_quotes(name),
                              suggestion(name, headers())));
  }

  void parse_mapping(std::size_t c) {
    const BookColumn column = columns_[c];
    const auto& [tree, text, place] = column.formula;
    if (column.source || column.name == "state" || column.name == "product" ||
        (column.name == "term" && text == "life"))
      return;
    std::vector<std::size_t> reads;
    Formula formula = parse_formula(text, place, [&](const std::string& name) {
      reads.push_back(input_named(name, column.formula.place, c, files_.size()));
      return make_symbol(Node::Kind::column, size_of(reads) - 1);
    });
    columns_[c].formula = std::move(formula);
    columns_[c].reads = std::move(reads);
  }

  /// Refuses a column that is worked out from itself. `path` holds those that wait for it.
  void check_order(std::size_t c, std::vector<std::size_t>& path) const {
    const BookColumn& column = columns_[c];
    if (std::ranges::count(path, c) > 0) {
      refuse(columns_[std::ranges::min(path)].formula.place,
             "this column is worked out from itself, by way of other columns or a join");
    }
    if (path.size() > 8)
      refuse(columns_[path[0]].formula.place,
             "this column is worked out through more than 8 others");
    path.push_back(c);
    const std::vector<std::size_t>& inputs =
        column.source ? files_[column.file].keys : column.reads;
    for (const std::size_t input : std::set(inputs.begin(), inputs.end())) check_order(input, path);
    path.pop_back();
  }

  /// Takes note of what a column's header says of its cells.
  void settle_cells(BookColumn& column, Files& files) {
    if (!column.source) return;
    BookFile& file = files_[column.file];
    // A file writes day and month in one order, so any of its columns of dates may show which.
    if (column.name.find("date") != std::string::npos || column.name == "dob")
      file.order = order_of(file.sheet, *column.source, file.order);
    if (column.formula.text.empty()) return;
    const std::string& header = file.sheet.names[*column.source];
    column.periods_in_year = periods_in_year(header, column.name);
    if (column.periods_in_year != 1) {
      files.describe(fmt::format("{} is {} divided by {:.4g}", column.name, in_quotes(header),
                                 column.periods_in_year),
                     file.opened);
    } else if (has_unapplied_unit(header, column.name) &&
               !has_own_unit(file.sheet.rows[0].cell(*column.source))) {
      files.warn(column.formula.place,
                 fmt::format("{} names a unit, but its figures are used as they stand; map it to a "
                             "name of its own, and give {} as an expression of that",
                             in_quotes(header), in_quotes(column.name)));
    }
  }

  Place file_key_;
  std::optional<Date> today_;
  std::optional<PolicyCalendar> calendar_;
  std::deque<BookFile> files_;
  /// First the mapped columns, then those of the files, and then the years that come from dates.
  std::vector<BookColumn> columns_;
  std::size_t mapped_ = 0;
};

}  // namespace

std::unique_ptr<Records> open_file_records(const Value& portfolio, const std::optional<Date>& today,
                                           Files& files) {
  return std::make_unique<FileRecords>(
      Fields(portfolio, file_keys({"file", "join", "product", "dates", "bad_rows", "round_to"})),
      today, files);
}

}  // namespace lifehedge::host

#include "host/input/portfolio/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/expression/analyse.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/fields.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

class InlineRecords final : public Records {
 public:
  explicit InlineRecords(const Value& list) : rows_(items_of(list)) {
    for (const Value& row : rows_) {
      if (row.kind != Value::Kind::map) {
        refuse(row.place, "a model point is a map of id, product, age, term and count");
      }
      for (const Value& cell : row.items) {
        if (cell.kind == Value::Kind::null && parse_number(cell.name)) {
          refuse(key_place(row, cell),
                 "a comma ends a value, so write numbers with a point and no separators");
        }
        if (positions_.emplace(cell.name, names_.size()).second) names_.push_back(cell.name);
      }
    }
  }

  std::size_t size() const override { return rows_.size(); }
  std::vector<std::string> names() const override { return names_; }
  Place place(std::size_t row) const override { return rows_[row].place; }

  std::optional<std::size_t> find(const std::string& name) const override {
    const auto found = positions_.find(name);
    return found == positions_.end() ? std::nullopt : std::optional(found->second);
  }

  std::size_t require(const std::string& name) const override {
    if (const std::optional<std::size_t> column = find(name)) return *column;
    refuse_missing(0, name);
  }

  std::string text(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    return cell == nullptr ? "" : text_of(*cell);
  }

  double number(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    if (cell == nullptr) refuse_missing(row, names_[column]);
    return number_of(*cell);
  }

  Date date(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    if (cell == nullptr) refuse_missing(row, names_[column]);
    return date_of(*cell);
  }

 private:
  [[noreturn]] void refuse_missing(std::size_t row, const std::string& name) const {
    for (const Value& cell : rows_[row].items) {
      if (cell.name != name && !nearest(cell.name, {name}).empty()) {
        refuse(key_place(rows_[row], cell), fmt::format("unknown key {}; did you mean {}?",
                                                        in_quotes(cell.name), in_quotes(name)));
      }
    }
    refuse(rows_[row].place, fmt::format("{} is missing; add it", in_quotes(name)));
  }

  const std::vector<Value>& rows_;
  std::vector<std::string> names_;
  std::map<std::string, std::size_t> positions_;
};

class FileRecords final : public Records {
 public:
  FileRecords(const Fields& fields, Files& files)
      : file_key_(fields["file"].place),
        sheet_(with_header(files.open(fields["file"], &fields.map(), false).second, true)),
        numbers_(sheet_, fields.find("decimal")) {
    if (const Value* product = fields.find("product")) {
      columns_.push_back(
          {"product", std::nullopt, {nullptr, text_of(*product), product->place}, {}});
    }
    for (const Value& entry : entries_of(fields.find("columns"), 1'000)) add_mapping(entry);
    // A column that is mapped to another name loses its own, which lets a user resolve a clash of
    // names.
    const std::vector<Column> mapped = columns_;
    for (std::size_t c = 0; c < sheet_.header.cells.size(); ++c) {
      const std::string name = normalised(sheet_.header.cells[c]);
      const bool renamed = std::ranges::any_of(mapped, [&](const Column& column) {
        return column.source == c && !is_model_point_key(column.name) && !is_model_point_key(name);
      });
      if (!renamed && !name.empty()) columns_.push_back({name, c, {}, {}, true});
    }
    if (const Value* order = fields.find("dates"))
      order_ = choice_of(*order, {"day_first", "month_first"}, "order") == 0
                   ? DateOrder::day_first
                   : DateOrder::month_first;
    // A file writes day and month in one order, so any of its columns of dates may show which.
    for (const Column& column : columns_) {
      if (column.source && (column.name.find("date") != std::string::npos || column.name == "dob"))
        order_ = order_of(sheet_, *column.source, order_);
    }
  }

  std::size_t size() const override { return sheet_.rows.size(); }
  std::vector<std::string> names() const override {
    std::vector<std::string> result;
    for (const Column& column : columns_) {
      if (std::ranges::find(result, column.name) == result.end()) result.push_back(column.name);
    }
    return result;
  }
  Place place(std::size_t row) const override {
    return {sheet_.file, sheet_.rows[row].line, 0, {}};
  }

  std::optional<std::size_t> find(const std::string& name) const override {
    const auto found = std::ranges::find(columns_, normalised(name), &Column::name);
    if (found == columns_.end()) return std::nullopt;
    if (found->is_header) sheet_.find(name);  // Refuses a name that two columns have.
    return found - columns_.begin();
  }

  std::size_t require(const std::string& name) const override {
    if (const std::optional<std::size_t> column = find(name)) return *column;
    const std::string remedy =
        name == "product"
            ? "add 'product: NAME' beside the file's name"
            : fmt::format("add 'columns: {{{}: COLUMN or VALUE}}' beside the file's name", name);
    refuse(file_key_,
           fmt::format("{}:{} has no column {}; {}; {}", printable(sheet_.file), sheet_.header.line,
                       in_quotes(name), remedy, suggestion(name, sheet_.header.cells)));
  }

  std::string text(std::size_t row, std::size_t column) const override {
    const Column& c = columns_[column];
    if (c.source) return sheet_.rows[row].cells[*c.source];
    return c.formula.tree ? fmt::format("{}", number(row, column)) : c.formula.text;
  }

  double number(std::size_t row, std::size_t column) const override {
    const Column& c = columns_[column];
    if (c.source) return numbers_(sheet_.rows[row], *c.source);
    if (!c.formula.tree)
      refuse(c.formula.place, fmt::format("{} is not a number", in_quotes(c.formula.text)));
    std::vector<double> cells(sheet_.header.cells.size());
    for (const int read : c.reads) cells[read] = numbers_(sheet_.rows[row], read);
    const double result = evaluate(*c.formula.tree, 0, {0, 0, cells}, {});
    if (!std::isfinite(result)) {
      refuse(place(row), fmt::format("{} is not finite for this row, as {}",
                                     in_quotes(c.formula.text), printable(c.formula.place.key)));
    }
    return result;
  }

  Date date(std::size_t row, std::size_t column) const override {
    const Column& c = columns_[column];
    if (!c.source) refuse(c.formula.place, "a date must come from a column of the file");
    return date_in(sheet_, sheet_.rows[row], *c.source, order_);
  }

  void check(std::size_t row) const override {
    if (!sheet_.rows[row].fault.empty()) throw InputError(sheet_.rows[row].fault);
  }

 private:
  /// A column of the file, an expression of those, or, if the formula has no tree, a fixed word.
  struct Column {
    std::string name;
    std::optional<std::size_t> source;
    Formula formula;
    std::vector<int> reads;
    bool is_header = false;
  };

  static bool is_model_point_key(std::string_view name) {
    return name == "id" || name == "product" || name == "age" || name == "term" ||
           name == "count" || name == "duration" || name == "state";
  }

  void add_mapping(const Value& entry) {
    const std::string& text = text_of(entry);
    Column column{normalised(entry.name), sheet_.find(text), {nullptr, text, entry.place}, {}};
    if (std::ranges::find(columns_, column.name, &Column::name) != columns_.end()) {
      refuse(entry.place, fmt::format("{} is given twice; keep one", in_quotes(column.name)));
    }
    const bool is_word = column.name == "state" || column.name == "product" ||
                         (column.name == "term" && text == "life");
    if (!column.source && !is_word) {
      column.formula = parse_formula(text, entry.place, [&](const std::string& name) {
        return make_symbol(Node::Kind::column, static_cast<int>(sheet_.require(name, entry.place)));
      });
      collect_columns(*column.formula.tree, column.reads);
    }
    columns_.push_back(std::move(column));
  }

  Place file_key_;
  Sheet sheet_;
  CellNumbers numbers_;
  std::vector<Column> columns_;
  DateOrder order_ = DateOrder::unknown;
};

}  // namespace

Date date_of(const Value& value) {
  std::optional<Date> date = parse_date(text_of(value), DateOrder::unknown);
  const std::optional<Date> day_first = parse_date(value.text, DateOrder::day_first);
  const std::optional<Date> month_first = parse_date(value.text, DateOrder::month_first);
  if (day_first.has_value() != month_first.has_value()) date = day_first ? day_first : month_first;
  if (!date)
    refuse(value.place, "expected a date such as 2024-12-31, but found " + in_quotes(value.text));
  return *date;
}

std::unique_ptr<Records> open_records(const Value& portfolio, Files& files) {
  if (portfolio.kind != Value::Kind::map) return std::make_unique<InlineRecords>(portfolio);
  return std::make_unique<FileRecords>(
      Fields(portfolio, file_keys({"file", "product", "columns", "dates", "bad_rows", "round_to"})),
      files);
}

}  // namespace lifehedge::host

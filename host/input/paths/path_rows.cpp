#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/in_parts.hpp"
#include "host/base/vectors.hpp"
#include "host/expression/expression.hpp"
#include "host/input/paths/path_builder.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/dates.hpp"
#include "host/io/frame.hpp"
#include "host/io/sheet_parts.hpp"

namespace lifehedge::host {
namespace {

/// A column of the file, or an expression of some.
struct PathSource {
  std::vector<std::size_t> reads;
  Formula formula{};  ///< Has no tree for a plain column.

  static PathSource of(const Value& entry, const Sheet& sheet) {
    if (const std::optional<std::size_t> column = sheet.find(text_of(entry))) return {{*column}};
    // Without an operator it is a misspelt header.
    if (entry.text.find_first_of("+-*/^(") == std::string::npos)
      return {{sheet.require(entry.text, entry.place)}};
    PathSource source;
    source.formula = parse_formula(entry.text, entry.place, [&](const std::string& name) {
      source.reads.push_back(sheet.require(name, entry.place));
      return make_symbol(Node::Kind::column, size_of(source.reads) - 1);
    });
    if (source.reads.empty()) refuse(entry.place, "name a column, or give an expression of some");
    return source;
  }

  /// Returns NaN if the cell is empty.
  double number(const Sheet& sheet, const CellNumbers& numbers, const SheetRow& row) const {
    if (row[reads[0]].empty()) return NAN;
    if (!formula.tree) return numbers(row, reads[0]);
    std::vector<double> inputs;
    inputs.reserve(reads.size());
    for (const std::size_t column : reads) inputs.push_back(numbers(row, column));
    const double result = evaluate(*formula.tree, 0, {0, 0, inputs}, {});
    if (!std::isfinite(result))
      refuse(sheet.place(row), in_quotes(formula.text) + " is not finite for this row");
    return result;
  }
};

/// Two ends of months are whole months apart.
double years_to(Date today, Date date) {
  if (is_end_of_month(today) && is_end_of_month(date))
    return (12 * (date.year - today.year) + date.month - today.month) / 12.0;
  return calendar_time(date) < calendar_time(today) ? -1 : years_by_months(today, date);
}

class PathRowReader {
 public:
  PathRowReader(const Fields& keys, const PathRequest& request) : keys_(keys), request_(request) {}

  /// Returns the columns that are read.
  std::vector<std::size_t> choose(const Sheet& sheet) {
    file_ = sheet.file;
    frame_ = sheet.frame;
    const Value* mapped = keys_.find("columns");
    const auto source_of =
        [&](const char* name,
            const std::vector<std::string_view>& headers) -> std::optional<PathSource> {
      if (const Value* entry = mapped != nullptr ? mapped->find(name) : nullptr)
        return PathSource::of(*entry, sheet);
      const std::optional<std::size_t> column = sheet.find_any(headers);
      return column ? std::optional(PathSource{{*column}}) : std::nullopt;
    };
    const std::optional<PathSource> label = source_of("path", {"path"});
    const std::optional<PathSource> time = source_of("time", {"time", "t", "date"});
    if (!time) refuse_missing("time", sheet);
    if (!label && !request_.replayed) refuse_missing("path", sheet);
    if (label) label_ = label->reads[0];
    time_ = *time;
    choose_time(sheet);
    std::vector<std::size_t> read = time_.reads;
    if (label_) read.push_back(*label_);
    builder_.emplace(keys_, request_, choose_figures(sheet, read), keys_["file"].place);
    for (const PathSource& source : sources_) append(read, source.reads);
    return read;
  }

  void add(const Sheet& sheet) {
    const CellNumbers numbers(sheet, keys_.find("decimal"));
    const std::size_t width = 1 + sources_.size();
    const auto read = [&](int first, int end) {
      std::vector<double> figures;
      figures.reserve((end - first) * width);
      for (const SheetRow& row : std::span(sheet.rows).subspan(first, end - first)) {
        const double time = figures.emplace_back(time_in(sheet, numbers, row));
        for (const PathSource& source : sources_)
          figures.push_back(is_past(time) ? 0 : source.number(sheet, numbers, row));
      }
      return figures;
    };
    auto row = sheet.rows.begin();
    const PathBuilder::PlaceOf place_of = [&](int column) {
      return sheet.place(*row, (column < 0 ? time_ : sources_[column]).reads[0]);
    };
    in_parts(size_of(sheet.rows), read, [&](std::vector<double>& figures) {
      for (std::size_t first = 0; first < figures.size(); first += width, ++row)
        add_row(sheet, *row, std::span(figures).subspan(first, width), place_of);
    });
  }

  SuppliedPaths finish() {
    if (!builder_ || last_lines_.empty())
      refuse(keys_["file"].place, "the file has no row from the valuation_date on");
    return builder_->finish(
        [&](std::size_t path) { return place_of_line(file_, frame_.get(), last_lines_[path]); });
  }

 private:
  [[noreturn]] void refuse_missing(const std::string& name, const Sheet& sheet) const {
    std::vector<std::string> known = sheet.names;
    std::erase(known, "");
    refuse(keys_["file"].place,
           fmt::format("{} has no column {}; name it under 'columns'; {}{}", sheet.header_place(),
                       in_quotes(name), suggestion(name, known),
                       keys_.find("columns") != nullptr || known.size() < 2
                           ? ""
                           : line_with(&keys_.map(), "columns",
                                       fmt::format("{{path: {}, time: {}}}", known[0], known[1]))));
  }

  void choose_time(const Sheet& sheet) {
    const SheetCell& first = sheet.rows[0].cell(time_.reads[0]);
    const std::optional<double> number = parse_number(first.text);
    has_dates_ = !time_.formula.tree &&
                 (first.kind == SheetCell::Kind::date || !is_figure(first) || number > 1e7);
    if (!has_dates_) return;
    order_ = date_order(keys_.find("dates"));
    order_ = order_of(sheet, time_.reads[0], order_);
    if (!request_.today)
      refuse(
          sheet.place(sheet.rows[0], time_.reads[0]),
          fmt::format(
              "the times are dates, so the study needs to know today's; add 'valuation_date: {}'",
              iso_date(date_in(sheet, sheet.rows[0], time_.reads[0], order_, 2000))));
    today_ = *request_.today;
  }

  /// `taken` are the file's columns that have another use.
  std::vector<PathColumn> choose_figures(const Sheet& sheet, std::vector<std::size_t> taken) {
    const Value* mapped = keys_.find("columns");
    const bool maps_cash = mapped != nullptr && mapped->find("cash") != nullptr;
    const bool has_discount = (mapped != nullptr && mapped->find("discount") != nullptr) ||
                              (!maps_cash && sheet.find("discount"));
    std::vector<PathColumn> columns;
    const auto add_column = [&](const PathColumn& column, const PathSource& source) {
      columns.insert(discounts(column) ? columns.begin() : columns.end(), column);
      sources_.insert(discounts(column) ? sources_.begin() : sources_.end(), source);
    };
    for (const Value& entry : entries_of(mapped, 1'000)) {
      if (entry.name == "path" || entry.name == "time") continue;
      const std::optional<PathColumn> column = path_column(entry.name, has_discount, request_);
      if (!column)
        refuse(entry.place, in_quotes(entry.name) +
                                " is no asset, factor or instrument of the study, nor path, time, "
                                "discount or cash");
      const PathSource source = PathSource::of(entry, sheet);
      add_column(*column, source);
      if (!source.formula.tree) taken.push_back(source.reads[0]);
    }
    for (std::size_t c = 0; c < sheet.names.size(); ++c) {
      const std::optional<PathColumn> column = path_column(sheet.names[c], has_discount, request_);
      if (!column || std::ranges::count(taken, c) > 0) continue;
      const std::string name = normalised(column->name);
      const auto is_given = [&](const PathColumn& other) {
        return discounts(*column) ? discounts(other) : normalised(other.name) == name;
      };
      if (std::ranges::any_of(columns, is_given)) {
        // This refuses a header that two columns have.
        sheet.find(name);
      } else if (discounts(*column) || request_.replayed || request_.words.contains(name)) {
        add_column(*column, {{c}});
      }
    }
    return columns;
  }

  double time_in(const Sheet& sheet, const CellNumbers& numbers, const SheetRow& row) const {
    if (has_dates_)
      return years_to(today_, date_in(sheet, row, time_.reads[0], order_, today_.year));
    return time_.formula.tree && !row[time_.reads[0]].empty() ? time_.number(sheet, numbers, row)
                                                              : numbers(row, time_.reads[0]);
  }

  /// A history may begin before the valuation date. That day's own return is past too.
  bool is_past(double time) const {
    return has_dates_ && (time < 0 || (time == 0 && builder_ && builder_->holds_returns()));
  }

  void add_row(const Sheet& sheet, const SheetRow& row, std::span<const double> figures,
               const PathBuilder::PlaceOf& place_of) {
    if (is_past(figures[0]) || !builder_) return;
    static const std::string only = "1";
    const std::string& label = label_ ? sheet.text(row, *label_) : only;
    if (label.empty())
      refuse(sheet.place(row, label_.value_or(0)), "the path has no number or name");
    builder_->add(label, figures[0], figures.subspan(1), place_of);
    last_lines_.resize(std::max(last_lines_.size(), builder_->current() + 1));
    last_lines_[builder_->current()] = row.line;
  }

  const Fields& keys_;
  const PathRequest& request_;
  std::string file_;
  std::shared_ptr<const DataFrame> frame_;
  std::optional<std::size_t> label_;
  PathSource time_;
  bool has_dates_ = false;
  DateOrder order_ = DateOrder::unknown;
  Date today_{};
  std::vector<PathSource> sources_;
  std::optional<PathBuilder> builder_;
  std::vector<int> last_lines_;
};

}  // namespace

SuppliedPaths read_path_rows(const Fields& keys, const PathRequest& request, Files& files) {
  PathRowReader reader(keys, request);
  SheetParts{[&](const Sheet& first) { return reader.choose(first); },
             [&](const Sheet& part) { reader.add(part); }}
      .read(keys["file"], keys.map(), files);
  return reader.finish();
}

}  // namespace lifehedge::host

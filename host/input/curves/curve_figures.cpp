#include "host/input/curves/curve_figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/input/curves/maturities.hpp"
#include "host/io/blocks.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/dates.hpp"
#include "host/io/header.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

bool is_maturity(const SheetCell& cell) {
  return cell.kind != SheetCell::Kind::date && (is_figure(cell) || years_of_tenor(cell.text));
}

/// A number is a date only if it has eight digits, as in 20241231.
bool is_curve_date(const SheetCell& cell) {
  if (cell.kind == SheetCell::Kind::date) return true;
  if (is_figure(cell) && parse_number(cell.text).value_or(0) < 1e7) return false;
  return parse_date(cell.text, DateOrder::day_first) ||
         parse_date(cell.text, DateOrder::month_first);
}

/// Keeps the rows of the date that the study names. Refuses several dates if it names none.
void keep_date(Sheet& sheet, std::size_t column, const Fields& keys) {
  const std::vector<Date> dates = read_dates(sheet, column, date_order(keys.find("dates")));
  const Value* key = keys.find("date");
  const Date wanted = key != nullptr ? date_of(*key) : dates[0];
  std::vector<SheetRow> kept;
  for (std::size_t n = 0; n < dates.size(); ++n) {
    if (dates[n] == wanted) kept.push_back(sheet.rows[n]);
  }
  const auto [first, last] = std::ranges::minmax(dates);
  if (key == nullptr && first != last) {
    refuse(keys["curve"].place,
           fmt::format("the file has curves from {} to {}; choose one with 'date: YYYY-MM-DD'",
                       iso_date(first), iso_date(last)));
  }
  if (key != nullptr && kept.empty()) {
    const Date nearest = std::ranges::min(dates, {}, [&](Date date) {
      return std::abs(calendar_time(date) - calendar_time(wanted));
    });
    refuse(key->place, fmt::format("{} has no curve of {}; the nearest is of {}",
                                   printable(sheet.file), iso_date(wanted), iso_date(nearest)));
  }
  sheet.rows = std::move(kept);
}

/// Collects a curve's figures, and puts its maturities in years.
class FigureReader {
 public:
  FigureReader(const Fields& keys, Files& files, const std::string& maturity_header,
               const std::string& title)
      : files_(files), periods_(Words(maturity_header).periods_in_year()) {
    if (!periods_ && (Words(maturity_header).has("m") || Words(title).has("in months")))
      periods_ = 12;
    constexpr std::array<double, 3> periods{1, 12, 365};
    if (const Value* unit = keys.find("maturity_unit"))
      periods_ = periods.at(choice_of(*unit, {"years", "months", "days"}, "unit"));
  }

  double years(const CellNumbers& number, const SheetRow& row, std::size_t column) {
    const std::optional<double> tenor = years_of_tenor(row[column]);
    has_tenors_ |= tenor.has_value();
    return tenor ? *tenor : number(row, column) / periods_.value_or(1);
  }

  static void add(double years, const Place& named_at, CurveFigures::Figure figure,
                  CurveFigures& curve) {
    if (years < 0 || years > 1000) {
      refuse(named_at,
             fmt::format("maturity {} must be years from today, 0 to 1000; beside the file's name, "
                         "add 'maturity: COLUMN' if another column holds them, or 'maturity_unit'",
                         years));
    }
    if (!curve.by_maturity.emplace(years, std::move(figure)).second)
      refuse(named_at, fmt::format("maturity {} is repeated; keep one", years));
  }

  void check(const CurveFigures& curve) const {
    const auto& figures = curve.by_maturity;
    if (figures.empty() || figures.rbegin()->first == 0)
      refuse(curve.header, "the curve needs a figure at a maturity above 0");
    if (periods_.value_or(1) != 1)
      files_.describe(fmt::format("maturities in {:.4g} parts of a year", *periods_));
    const double last = figures.rbegin()->first;
    const bool by_quarters = std::ranges::all_of(figures, [](const auto& entry) {
      return entry.first < 3 || std::fmod(entry.first, 3) == 0;
    });
    if (!periods_ && !has_tenors_ &&
        (last > 200 || (by_quarters && last >= 24 && figures.size() > 2))) {
      files_.warn(curve.header,
                  fmt::format("the maturities, up to {:g}, are read as years but look like months; "
                              "say which with 'maturity_unit'",
                              last));
    }
  }

 private:
  Files& files_;
  std::optional<double> periods_;
  bool has_tenors_ = false;
};

std::optional<std::size_t> date_column(const Block& block) {
  for (std::size_t c = 0; c < block.sheet.names.size(); ++c) {
    const auto is_dated = [&](const SheetRow& row) { return is_curve_date(row.cell(c)); };
    // The date on which each point matures is not the curve's.
    if (c != block.labels && std::ranges::all_of(block.sheet.rows, is_dated) &&
        !Words(block.sheet.names[c]).has_any({"maturity", "end", "payment", "pillar"}))
      return c;
  }
  return std::nullopt;
}

/// Returns the column that the study names, or that has its date for a header, or the only one.
std::size_t figure_column(const Block& block, std::optional<std::size_t> dates,
                          const Fields& keys) {
  if (const Value* name = keys.find("column")) return block.column_named(*name);
  const Sheet& sheet = block.sheet;
  std::vector<std::size_t> columns;
  std::vector<std::string> names;
  for (std::size_t c = 0; c < sheet.names.size(); ++c) {
    if (c == block.labels || c == dates || sheet.names[c].empty()) continue;
    columns.push_back(c);
    names.push_back(sheet.names[c]);
  }
  if (keys.find("date") != nullptr && !dates) {
    Sheet headers{sheet.file, sheet.name, sheet.delimiter, sheet.day_zero};
    for (const std::size_t c : columns) {
      if (is_curve_date(sheet.header.cell(c)))
        headers.rows.push_back({sheet.header.line, {{sheet.header[c]}}, c});
    }
    if (!headers.rows.empty()) {
      keep_date(headers, 0, keys);
      if (headers.rows.size() == 1) return headers.rows[0].width;
    }
  }
  if (columns.size() != 1) {
    refuse(keys["curve"].place,
           fmt::format("add 'column' to say which holds the rates; {}", suggestion("", names)));
  }
  return columns[0];
}

Block block_of_maturities(const Sheet& sheet, const Fields& keys) {
  const Value* named = keys.find("maturity");
  const auto rank = [&](const std::string& header) {
    return named != nullptr ? static_cast<int>(normalised(header) == normalised(text_of(*named)))
                            : rank_as_maturities(header);
  };
  Block block = chosen_block(find_blocks(sheet, {rank, is_maturity, "a maturity"}),
                             keys.find("table"), keys["curve"].place);
  if (named != nullptr && !block.labels_are_named) block.labels = block.column_named(*named);
  if (is_maturity(block.sheet.header.cell(block.labels))) {
    refuse(sheet.place(block.sheet.header),
           "the first row holds numbers; add a header row, such as maturity,rate");
  }
  return block;
}

/// EIOPA gives the parameters of its extrapolation above the rates. Any other such row may be a
/// maturity that was not understood.
void warn_of_preamble(const Block& block, Files& files) {
  for (const SheetRow& row : block.preamble) {
    const std::string& label = row[block.labels];
    if (Words(label).is_any({"coupon freq", "llp", "convergence", "ufr", "alpha", "cra", "va"}))
      continue;
    files.warn(block.sheet.place(row),
               in_quotes(label) + " is no maturity, so this row is not read");
  }
}

CurveFigures read_downwards(const Sheet& whole, const Fields& keys, Files& files) {
  Block block = block_of_maturities(whole, keys);
  Sheet& sheet = block.sheet;
  const CellNumbers number(sheet, keys.find("decimal"));
  const auto is_rate = [&](const SheetRow& row) {
    return number.find(row, block.labels).value_or(1) < 1;
  };
  if (!block.labels_are_named && keys.find("maturity") == nullptr &&
      std::ranges::all_of(sheet.rows, is_rate)) {
    refuse(sheet.place(sheet.header, block.labels),
           "these look like rates, not maturities; add 'maturity: COLUMN' beside the file's name");
  }
  std::optional<std::size_t> dates = date_column(block);
  const std::size_t column = figure_column(block, dates, keys);
  // If every row has another date, they are not the dates of curves.
  const auto shares_date = [&](const SheetRow& a, const SheetRow& b) {
    return a[dates.value_or(0)] == b[dates.value_or(0)];
  };
  if (const Value* date = keys.find("date");
      dates && (date != nullptr ||
                std::ranges::adjacent_find(sheet.rows, shares_date) != sheet.rows.end())) {
    keep_date(sheet, *dates, keys);
  } else if (date != nullptr && !is_curve_date(sheet.header.cell(column))) {
    refuse(date->place, "the file has no column or header of dates; remove this key");
  } else if (date != nullptr && keys.find("column") != nullptr) {
    refuse(date->place, "'column' has chosen the curve already; remove one of the two keys");
  }
  CurveFigures curve{sheet.names[column], sheet.title + " " + sheet.name,
                     "column " + in_quotes(sheet.names[column]), sheet.place(sheet.header)};
  if (column == block.labels) {
    refuse(curve.header,
           "one column cannot hold both maturities and rates; add 'maturity: COLUMN' beside the "
           "file's name");
  }
  warn_of_preamble(block, files);
  // One curve of several may begin later, or end sooner.
  const auto lacks = [&](const SheetRow& row) { return is_missing(sheet.text(row, column)); };
  while (sheet.rows.size() > 1 && lacks(sheet.rows.back())) sheet.rows.pop_back();
  sheet.rows.erase(sheet.rows.begin(),
                   std::find_if_not(sheet.rows.begin(), sheet.rows.end() - 1, lacks));
  files.describe(sheet.extent());
  FigureReader reader(keys, files, sheet.names[block.labels], sheet.title + block.notes);
  curve.notes = block.notes;
  for (const SheetRow& row : sheet.rows) {
    FigureReader::add(
        reader.years(number, row, block.labels), sheet.place(row, block.labels),
        {number(row, column), has_own_unit(row.cell(column)), sheet.place(row, column)}, curve);
  }
  reader.check(curve);
  return curve;
}

/// Returns the cells of a header that are maturities. `column` may give the letters that they begin
/// with, as `SVENY` does for `SVENY01`, and these are taken off.
SheetRow maturities_in(const SheetRow& header, const Value* prefix) {
  SheetRow plain{header.line, {}};
  SheetRow prefixed{header.line, {}};
  const std::string start = prefix != nullptr ? text_of(*prefix) : "";
  for (SheetCell cell : header.cells) {
    cell.more_columns = 0;
    if (is_maturity(cell)) plain.cells.push_back(cell);
    if (start.empty() || !cell.text.starts_with(start)) continue;
    cell.text.erase(0, cell.text.find_first_not_of("_- ", start.size()));
    if (is_maturity(cell)) prefixed.cells.push_back(cell);
  }
  if (prefixed.cells.size() > 1) return prefixed;
  if (plain.cells.size() < 2 || 2 * plain.cells.size() <= header.cells.size()) plain.cells.clear();
  return plain;
}

/// Keeps the one row that `date` and `column` choose.
void keep_one_row(Sheet& sheet, std::size_t labels, const Value* name, const Fields& keys) {
  const auto is_undated = [&](const SheetRow& row) { return !is_curve_date(row.cell(labels)); };
  const bool has_dates = !std::ranges::all_of(sheet.rows, is_undated);
  if (has_dates) {
    std::erase_if(sheet.rows, is_undated);
    keep_date(sheet, labels, keys);
  } else if (const Value* date = keys.find("date")) {
    refuse(date->place, "the file has no column of dates; remove this key");
  }
  if (name == nullptr && sheet.rows.size() == 1) return;
  std::vector<std::string> names;
  for (const SheetRow& row : sheet.rows) {
    SheetRow words = row;
    std::erase_if(words.cells, [](const SheetCell& cell) {
      return is_figure(cell) || is_missing(cell.text) || is_curve_date(cell);
    });
    names.push_back(joined(words));
  }
  const std::vector<std::size_t> found = matching(name != nullptr ? text_of(*name) : "", names);
  if (found.size() != 1) {
    refuse(name != nullptr ? name->place : sheet.place(sheet.rows[1]),
           has_dates && names[0] == names.back() && name == nullptr
               ? "this date is repeated; keep one row"
               : "say which row holds the curve, with 'column'; " + suggestion("", names));
  }
  sheet.rows = {sheet.rows[found[0]]};
}

CurveFigures read_across(Sheet whole, const SheetRow& maturities, const Fields& keys,
                         Files& files) {
  Sheet sheet = std::move(whole);
  const auto header = std::ranges::find(sheet.rows, maturities.line, &SheetRow::line);
  for (auto row = sheet.rows.begin(); row != header; ++row) sheet.title += joined(*row) + " ";
  sheet.header = *header;
  sheet.rows.erase(sheet.rows.begin(), header + 1);
  sheet.names.resize(sheet.header.end());
  for (const SheetCell& cell : sheet.header.cells) sheet.names[cell.column] = cell.text;
  // The header's own numbers may show the decimal mark.
  sheet.rows.push_back(maturities);
  const CellNumbers number(sheet, keys.find("decimal"));
  sheet.rows.pop_back();
  std::string notes;
  std::erase_if(sheet.rows, [&](const SheetRow& row) {
    if (row.cells.size() < 2) notes += joined(row) + " ";
    return row.cells.size() < 2;
  });
  if (sheet.rows.empty()) refuse(sheet.place(sheet.header), "there is no row below the header");

  const SheetRow& last = sheet.rows.back();
  const auto dated = std::ranges::find_if(last.cells, is_curve_date);
  const std::size_t labels = (dated != last.cells.end() ? *dated : last.cells[0]).column;
  const SheetCell& first = maturities.cells[0];
  const bool has_prefix = first.text != sheet.header[first.column];
  keep_one_row(sheet, labels, has_prefix ? nullptr : keys.find("column"), keys);
  const SheetRow& row = sheet.rows[0];
  if (const std::string fault = width_fault(sheet, row, sheet.names.size()); !fault.empty())
    refuse_all({fault});

  CurveFigures curve{"", sheet.title + " " + sheet.name, "", sheet.place(sheet.header), notes};
  for (const SheetCell& cell : row.cells) {
    if (cell.column < first.column && !is_curve_date(cell)) curve.name += cell.text + " ";
  }
  curve.name += has_prefix ? keys["column"].text : "";
  curve.title += " " + sheet.header[labels];
  curve.where = fmt::format("{} {}", sheet.day_zero ? "row" : "line", row.line);
  files.describe(sheet.extent() + ", with maturities across");
  FigureReader reader(keys, files, labels < first.column ? sheet.header[labels] : "", sheet.title);
  for (const SheetCell& cell : maturities.cells) {
    const Place place = sheet.place(row, cell.column);
    if (is_missing(sheet.text(row, cell.column))) {
      files.warn(place, "there is no figure, so the curve goes without this maturity");
      continue;
    }
    FigureReader::add(
        reader.years(number, maturities, cell.column), sheet.place(maturities, cell.column),
        {number(row, cell.column), has_own_unit(row.cell(cell.column)), place}, curve);
  }
  reader.check(curve);
  return curve;
}

}  // namespace

CurveFigures read_curve_figures(const Fields& keys, Files& files) {
  Sheet sheet = files.open(keys["curve"], &keys.map(), false).second;
  const std::size_t position = header_row(sheet);
  const SheetRow& header = sheet.rows[position];
  const SheetRow maturities = maturities_in(header, keys.find("column"));
  // Numbered columns may be curves too, but then each row begins with a maturity.
  const auto begins_with_maturity = [](const SheetRow& row) {
    return is_maturity(row.cells[0]) && !is_curve_date(row.cells[0]);
  };
  const bool has_only_tenors = std::ranges::all_of(
      header.cells, [](const SheetCell& cell) { return years_of_tenor(cell.text).has_value(); });
  if (maturities.cells.empty() || keys.find("maturity") != nullptr ||
      (!has_only_tenors && std::any_of(sheet.rows.begin() + static_cast<std::ptrdiff_t>(position),
                                       sheet.rows.end(), begins_with_maturity)))
    return read_downwards(sheet, keys, files);
  return read_across(std::move(sheet), maturities, keys, files);
}

}  // namespace lifehedge::host

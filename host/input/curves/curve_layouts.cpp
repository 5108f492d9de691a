#include "host/input/curves/curve_layouts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/curves/maturities.hpp"
#include "host/io/dates.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {

bool is_maturity(const SheetCell& cell) {
  return cell.kind != SheetCell::Kind::date && (is_figure(cell) || years_of_tenor(cell.text));
}

bool is_curve_date(const SheetCell& cell) {
  if (cell.kind == SheetCell::Kind::date) return true;
  if (is_figure(cell) && parse_number(cell.text).value_or(0) < 1e7) return false;
  const std::string text = with_century(cell.text, 2000);
  return parse_date(text, DateOrder::day_first) || parse_date(text, DateOrder::month_first);
}

void keep_date(Sheet& sheet, std::size_t column, const Fields& keys) {
  const Value* key = keys.find("date");
  const std::vector<Date> dates = read_dates(sheet, column, date_order(keys.find("dates")),
                                             key != nullptr ? date_of(*key).year : 2000);
  const Date wanted = key != nullptr ? date_of(*key) : dates[0];
  std::vector<SheetRow> kept;
  for (std::size_t n = 0; n < dates.size(); ++n) {
    if (dates[n] == wanted) kept.push_back(sheet.rows[n]);
  }
  const auto [first, last] = std::ranges::minmax(dates);
  if (key == nullptr && first != last) {
    refuse(keys["curve"].place,
           fmt::format("the file has curves from {} to {}; choose one with 'date: YYYY-MM-DD'{}",
                       iso_date(first), iso_date(last),
                       line_with(&keys.map(), "date", iso_date(last))));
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

FigureReader::FigureReader(const Fields& keys, Files& files, const std::string& maturity_header,
                           const std::string& title)
    : keys_(keys), files_(files), periods_(Words(maturity_header).periods_in_year()) {
  if (!periods_ && (Words(maturity_header).has("m") || Words(title).has("in months")))
    periods_ = 12;
  constexpr std::array<double, 3> periods{1, 12, 365};
  const Value* unit = keys.find("maturity_unit");
  if (unit == nullptr) return;
  overrides_tenors_ = parse_number(unit->text).has_value();
  periods_ = overrides_tenors_ ? 1 / positive_number(*unit, 100)
                               : periods.at(choice_of(*unit, {"years", "months", "days"}, "unit"));
}

double FigureReader::years(const CellNumbers& number, const SheetRow& row, std::size_t column) {
  const std::optional<double> tenor = years_of_tenor(row[column]);
  has_plain_numbers_ |= !tenor;
  if (!tenor) return number(row, column) / periods_.value_or(1);
  has_tenors_ = true;
  const std::vector<std::string> words = Words(row[column]).list();
  const auto count = std::ranges::find_if(words, is_numeral);
  if (count == words.end()) return *tenor;
  has_padded_tenors_ |=
      count->size() > 2 && count->starts_with('0') && count->find('.') == std::string::npos;
  if (overrides_tenors_) return parse_number(*count).value_or(0) / periods_.value_or(1);
  if (keys_.find("maturity_unit") == nullptr && *tenor > limits::years) refuse_hundredths();
  return *tenor;
}

void FigureReader::refuse_hundredths() const {
  refuse(keys_["curve"].place,
         "these maturities are too long to be years, and may be hundredths, as 025YR is for three "
         "months; say so with "
         "'maturity_unit: 0.01', or else with 'maturity_unit: 1'" +
             line_with(&keys_.map(), "maturity_unit", "0.01"));
}

void FigureReader::add(double years, const Place& named_at, CurveFigures::Figure figure,
                       CurveFigures& curve) {
  if (years < 0 || years > 1000) {
    refuse(named_at,
           fmt::format("maturity {} must be years from today, 0 to 1000; beside the file's name, "
                       "add 'maturity: COLUMN' if another column holds them, or 'maturity_unit'",
                       years));
  }
  if (!curve.by_maturity.emplace(years, std::move(figure)).second)
    refuse(named_at,
           fmt::format("maturity {} is repeated; keep one, or choose rows with 'where'", years));
}

void FigureReader::check(const CurveFigures& curve) const {
  const auto& figures = curve.by_maturity;
  if (figures.empty() || figures.rbegin()->first == 0)
    refuse(curve.header, "the curve needs a figure at a maturity above 0");
  if (periods_ && *periods_ != 1)
    files_.describe(fmt::format("maturities in {:.4g} parts of a year", *periods_));
  const double last = figures.rbegin()->first;
  const Value* unit = keys_.find("maturity_unit");
  if (unit == nullptr && has_padded_tenors_ && figures.begin()->first >= 25) refuse_hundredths();
  if (unit != nullptr && !overrides_tenors_ && !has_plain_numbers_)
    files_.warn(unit->place,
                "every maturity carries its own unit, so this has no effect; remove it, or give a "
                "number of years");
  const bool by_quarters = std::ranges::all_of(
      figures, [](const auto& entry) { return entry.first < 3 || std::fmod(entry.first, 3) == 0; });
  if (!periods_ && !has_tenors_ &&
      (last > 200 || (by_quarters && last >= 24 && figures.size() > 2))) {
    files_.warn(curve.header,
                fmt::format("the maturities, up to {:g}, are read as years but look like months; "
                            "say which with 'maturity_unit'",
                            last));
  }
}

}  // namespace lifehedge::host

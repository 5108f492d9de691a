#include "host/input/curves/curve_layouts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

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
  return parse_date(cell.text, DateOrder::day_first) ||
         parse_date(cell.text, DateOrder::month_first);
}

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

FigureReader::FigureReader(const Fields& keys, Files& files, const std::string& maturity_header,
                           const std::string& title)
    : files_(files), periods_(Words(maturity_header).periods_in_year()) {
  if (!periods_ && (Words(maturity_header).has("m") || Words(title).has("in months")))
    periods_ = 12;
  constexpr std::array<double, 3> periods{1, 12, 365};
  if (const Value* unit = keys.find("maturity_unit"))
    periods_ = periods.at(choice_of(*unit, {"years", "months", "days"}, "unit"));
}

double FigureReader::years(const CellNumbers& number, const SheetRow& row, std::size_t column) {
  const std::optional<double> tenor = years_of_tenor(row[column]);
  has_tenors_ |= tenor.has_value();
  return tenor ? *tenor : number(row, column) / periods_.value_or(1);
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
    refuse(named_at, fmt::format("maturity {} is repeated; keep one", years));
}

void FigureReader::check(const CurveFigures& curve) const {
  const auto& figures = curve.by_maturity;
  if (figures.empty() || figures.rbegin()->first == 0)
    refuse(curve.header, "the curve needs a figure at a maturity above 0");
  if (periods_ && *periods_ != 1)
    files_.describe(fmt::format("maturities in {:.4g} parts of a year", *periods_));
  const double last = figures.rbegin()->first;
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

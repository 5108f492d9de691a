#include "host/input/curves/read_surface.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "host/base/limits.hpp"
#include "host/input/curves/maturities.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/fields.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Finds the first of these headers, alone or else followed by a unit, as in `Expiry (months)`.
std::optional<std::size_t> surface_column(const Sheet& sheet,
                                          const std::vector<std::string_view>& headers) {
  if (const std::optional<std::size_t> column = sheet.find_any(headers)) return column;
  for (const std::string_view header : headers) {
    for (std::size_t c = 0; c < sheet.names.size(); ++c) {
      const Words words(sheet.names[c]);
      if (words.has(header) && (words.divisor() || words.periods_in_year())) return c;
    }
  }
  return std::nullopt;
}

/// The points of a surface as they are read, in any order.
class SurfacePoints {
 public:
  void add(double time, double price, double volatility, const Place& place) {
    if (time < 0 || time > limits::years) {
      refuse(place, fmt::format("time {} must be years from today, 0 to {}", time, limits::years));
    }
    if (price < 0) refuse(place, fmt::format("price {} is negative", price));
    if (volatility < 0 || volatility > limits::volatility) {
      refuse(place, fmt::format("a volatility must be from 0 to {}, but is {}; write 20% as 0.2, "
                                "or add 'unit: percent'",
                                limits::volatility, volatility));
    }
    if (!points_[time].emplace(price, volatility).second) {
      refuse(place, fmt::format("time {} and price {} are repeated; keep one", time, price));
    }
    prices_.insert(price);
  }

  Surface surface(const std::string& file) const {
    Surface surface{{}, {prices_.begin(), prices_.end()}, {}};
    for (const auto& [time, row] : points_) {
      surface.times.push_back(time);
      for (const double price : prices_) {
        const auto found = row.find(price);
        if (found == row.end()) {
          refuse({file, 0, 0, {}}, fmt::format("there is no volatility for time {} and price {}; "
                                               "give every time the same prices",
                                               time, price));
        }
        surface.volatilities.push_back(found->second);
      }
    }
    return surface;
  }

 private:
  std::map<double, std::map<double, double>> points_;
  std::set<double> prices_;
};

/// Reads the cells of a surface in the units that its headers give.
class SurfaceCells {
 public:
  SurfaceCells(const Sheet& sheet, const Fields& keys, const std::string& volatility_header)
      : sheet_(sheet),
        number_(sheet, keys.find("decimal")),
        divisor_(Words(volatility_header + " " + sheet.title).divisor()) {
    if (const Value* unit = keys.find("unit")) {
      divisor_ = choice_of(*unit, {"decimal", "percent"}, "unit") == 0 ? 1 : 100;
      is_stated_ = true;
    }
  }

  double time(const SheetRow& row, std::size_t column) const {
    if (const std::optional<double> tenor = years_of_tenor(row[column])) return *tenor;
    return number_(row, column) / Words(sheet_.names[column]).periods_in_year().value_or(1);
  }

  double price(const SheetRow& row, std::size_t column) const {
    if (has_own_unit(row.cell(column)) || Words(sheet_.names[column]).divisor())
      refuse(sheet_.place(row, column),
             "give the asset's price itself, and not a share of today's");
    return number_(row, column);
  }

  double volatility(const SheetRow& row, std::size_t column) const {
    const double figure = number_(row, column);
    if (!divisor_ || has_own_unit(row.cell(column))) return figure;
    if (!is_stated_ && figure > 0 && figure < *divisor_ / 100) {
      refuse(sheet_.place(row, column),
             fmt::format("the file says that volatilities are per {:g}, but {} looks like a "
                         "decimal; say which with 'unit'",
                         *divisor_, figure));
    }
    return figure / *divisor_;
  }

 private:
  const Sheet& sheet_;
  CellNumbers number_;
  std::optional<double> divisor_;
  bool is_stated_ = false;
};

/// One axis runs down a column, whose header names it, and the other along the header.
void read_matrix(Sheet sheet, std::size_t axis, bool times_down, const Fields& keys,
                 SurfacePoints& points) {
  SheetRow& across = sheet.rows.emplace_back(sheet.header);
  std::erase_if(across.cells, [&](const SheetCell& cell) { return cell.column == axis; });
  const SurfaceCells cells(sheet, keys, "");
  for (const SheetRow& row : std::span(sheet.rows).first(sheet.rows.size() - 1)) {
    for (std::size_t column = sheet.header.cells[0].column; column < sheet.names.size(); ++column) {
      if (column == axis) continue;
      const double time = times_down ? cells.time(row, axis) : cells.time(across, column);
      const double price = times_down ? cells.price(across, column) : cells.price(row, axis);
      points.add(time, price, cells.volatility(row, column), sheet.place(row, column));
    }
  }
}

}  // namespace

Surface read_surface(const Value& map, Files& files) {
  const Fields fields(map, file_keys({"file", "unit"}));
  const Sheet sheet = files.sheet(fields["file"], &map);
  const auto times = surface_column(sheet, {"time", "t", "years", "year", "maturity", "expiry",
                                            "term", "tenor", "months", "days"});
  const auto prices = surface_column(sheet, {"price", "spot", "strike", "level"});
  const auto values = surface_column(sheet, {"volatility", "local_volatility", "vol", "sigma"});
  const Words all(sheet.title + " " + sheet.name + " " + (values ? sheet.names[*values] : ""));
  if (all.has("implied") && !all.has("local")) {
    files.warn(sheet.place(sheet.header),
               "the file speaks of implied volatilities, but its figures are used as local ones; "
               "convert them first, by Dupire's formula");
  }
  SurfacePoints points;
  if (times && prices && values) {
    const SurfaceCells cells(sheet, fields, sheet.names[*values]);
    for (const SheetRow& row : sheet.rows) {
      const double time = cells.time(row, *times);
      const double price = cells.price(row, *prices);
      points.add(time, price, cells.volatility(row, *values), sheet.place(row));
    }
  } else if (times.has_value() != prices.has_value() && !values && sheet.header.cells.size() > 1) {
    read_matrix(sheet, times.value_or(prices.value_or(0)), times.has_value(), fields, points);
  } else {
    refuse(sheet.place(sheet.header),
           "a surface needs the columns time, price and volatility; or a column headed time with "
           "prices as the other headers; or one headed price with times as the others");
  }
  return points.surface(sheet.file);
}

}  // namespace lifehedge::host

#include "host/input/curves/read_surface.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "host/base/limits.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

using Headers = std::vector<std::string_view>;

const Headers& time_headers() {
  static const Headers headers{"time", "t", "years", "year", "maturity", "expiry", "term", "tenor"};
  return headers;
}

const Headers& price_headers() {
  static const Headers headers{"price", "spot", "strike", "level"};
  return headers;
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
      refuse(place, fmt::format("a volatility must be from 0 to {}, but is {}; write 20% as 0.2",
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

/// One axis runs down a column, whose header names it, and the other along the header.
void read_matrix(Sheet sheet, std::size_t axis, bool times_down, const Value* decimal,
                 SurfacePoints& points) {
  SheetRow& across = sheet.rows.emplace_back(sheet.header);
  across.cells[axis].clear();
  const CellNumbers number(sheet, decimal);
  for (const SheetRow& row : std::span(sheet.rows).first(sheet.rows.size() - 1)) {
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      if (column == axis) continue;
      const double down = number(row, axis);
      const double along = number(across, column);
      points.add(times_down ? down : along, times_down ? along : down, number(row, column),
                 sheet.place(row, column));
    }
  }
}

}  // namespace

Surface read_surface(const Value& map, Files& files) {
  const Fields fields(map, file_keys({"file"}));
  const Sheet sheet = files.sheet(fields["file"], &map);
  const auto times = sheet.find_any(time_headers());
  const auto prices = sheet.find_any(price_headers());
  const auto values = sheet.find_any({"volatility", "local_volatility", "vol", "sigma"});
  SurfacePoints points;
  if (times && prices && values) {
    const CellNumbers number(sheet, fields.find("decimal"));
    for (const SheetRow& row : sheet.rows) {
      points.add(number(row, *times), number(row, *prices), number(row, *values),
                 {sheet.file, row.line, 0, {}});
    }
  } else if (times.has_value() != prices.has_value() && !values && sheet.header.cells.size() > 1) {
    read_matrix(sheet, times.value_or(prices.value_or(0)), times.has_value(),
                fields.find("decimal"), points);
  } else {
    refuse({sheet.file, sheet.header.line, 0, {}},
           "a surface needs the columns time, price and volatility; or a column headed time with "
           "prices as the other headers; or one headed price with times as the others");
  }
  return points.surface(sheet.file);
}

}  // namespace lifehedge::host

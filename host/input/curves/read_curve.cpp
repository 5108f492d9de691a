#include "host/input/curves/read_curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/io/cell_numbers.hpp"
#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

double plausible_rate(double rate, const Place& place) {
  if (rate <= -0.5 || rate > 1) {
    refuse(place, fmt::format("a rate of {} is {:g}% a year; write 3% as 0.03", rate, 100 * rate));
  }
  return rate;
}

/// The column that the study names, or that its header does, or else the first.
std::size_t maturity_column(const Sheet& sheet, const Fields& fields, const CellNumbers& number) {
  if (const Value* named = fields.find("maturity"))
    return sheet.require(text_of(*named), named->place);
  if (const auto column = sheet.find_any({"maturity", "term", "tenor", "years", "year"}))
    return *column;
  if (std::ranges::all_of(sheet.rows, [&](const SheetRow& row) { return number(row, 0) < 1; })) {
    refuse(sheet.place(sheet.header, 0),
           "these look like rates, not maturities; add 'maturity: COLUMN' beside the file's name");
  }
  return 0;
}

std::size_t rate_column(const Sheet& sheet, const Fields& fields, std::size_t maturities) {
  if (const Value* name = fields.find("column")) return sheet.require(text_of(*name), name->place);
  std::vector<std::string> others = sheet.header.cells;
  others.erase(others.begin() + static_cast<std::ptrdiff_t>(maturities));
  if (others.size() != 1) {
    refuse(fields["curve"].place,
           fmt::format("add 'column' to say which holds the rates; {}", suggestion("", others)));
  }
  return 1 - maturities;
}

void read_spot_rates(const Fields& fields, Files& files, Curve& curve) {
  const Sheet sheet = files.sheet(fields["curve"], &fields.map());
  const CellNumbers number(sheet, fields.find("decimal"));
  const std::size_t maturities = maturity_column(sheet, fields, number);
  const std::size_t rates = rate_column(sheet, fields, maturities);
  const Place header{sheet.file, sheet.header.line, 0, {}};
  if (read_cell(sheet.header.cells[maturities], '.') ||
      read_cell(sheet.header.cells[maturities], ',')) {
    refuse(header, "the first row holds numbers; add a header row, such as maturity,rate");
  }
  if (rates == maturities) {
    refuse(header,
           "one column cannot hold both maturities and rates; add "
           "'maturity: COLUMN' beside the file's name");
  }
  std::map<double, double> spots;
  for (const SheetRow& row : sheet.rows) {
    const double maturity = number(row, maturities);
    if (maturity < 0 || maturity > 1000) {
      refuse(sheet.place(row, maturities),
             fmt::format("maturity {} must be years from today, 0 to 1000; if another column holds "
                         "them, add 'maturity: COLUMN' beside the file's name",
                         maturity));
    }
    const double rate = plausible_rate(number(row, rates), sheet.place(row, rates));
    if (!spots.emplace(maturity, std::log1p(rate)).second) {
      refuse(sheet.place(row, maturities),
             fmt::format("maturity {} is repeated; keep one", maturity));
    }
  }
  if (spots.rbegin()->first == 0) refuse(header, "the curve needs a maturity above 0");
  curve.rates.clear();
  for (const auto& [maturity, rate] : spots) {
    curve.maturities.push_back(maturity);
    curve.rates.push_back(rate);
  }
  if (const Value* interpolation = fields.find("interpolation")) {
    curve.stepped = choice_of(*interpolation, {"log_linear", "step"}, "interpolation") == 1;
  }
  curve.description = fmt::format(
      "column {} of {}: {} spot rates, from {:.4g}% at {:g} to {:.4g}% at {:g} years, {}",
      in_quotes(sheet.header.cells[rates]), sheet.file, spots.size(),
      100 * std::expm1(curve.rates.front()), curve.maturities.front(),
      100 * std::expm1(curve.rates.back()), curve.maturities.back(),
      curve.stepped ? "stepped" : "log-linear");
}

}  // namespace

Curve read_curve(const Value& rate, Files& files) {
  Curve curve;
  curve.place = rate.place;
  if (rate.kind != Value::Kind::map) {
    curve.rates = {plausible_rate(number_of(rate), rate.place)};
    curve.description = fmt::format("{:g}%, compounded continuously", 100 * curve.rates[0]);
    return curve;
  }
  const Fields fields(
      rate, file_keys({"curve", "annual", "column", "maturity", "interpolation", "shift"}));
  if (fields.find("annual") == nullptr) {
    read_spot_rates(fields, files, curve);
  } else {
    const Value& annual = Fields(rate, {"annual", "shift"})["annual"];
    curve.rates = {std::log1p(plausible_rate(number_of(annual), annual.place))};
    curve.description = fmt::format("{:g}%, compounded annually", 100 * number_of(annual));
  }
  if (const Value* shift = fields.find("shift")) {
    const double change = plausible_rate(number_of(*shift), shift->place);
    for (double& spot : curve.rates)
      spot = std::log1p(plausible_rate(std::expm1(spot) + change, shift->place));
    curve.description += fmt::format(", shifted by {:+g} basis points", 1e4 * change);
  }
  return curve;
}

}  // namespace lifehedge::host

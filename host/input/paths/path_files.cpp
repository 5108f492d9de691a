#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/vectors.hpp"
#include "host/input/paths/path_builder.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/sheet_parts.hpp"

namespace lifehedge::host {
namespace {

/// One file's figures, with a row for each path.
struct AssetFile {
  PathColumn column;
  std::string file{};
  std::vector<std::vector<double>> rows{};
  std::vector<int> lines{};
  std::size_t skipped_columns = 0;

  Place place(std::size_t path, std::size_t date) const {
    return {file, lines[path], 0, fmt::format("column {}", skipped_columns + date + 1)};
  }
};

/// Returns whether some figures are 0, 1, 2 and so on, or begin so from 1, as labels do.
template <class FigureAt>
bool counts_up(std::size_t count, const FigureAt& figure_at) {
  for (std::size_t n = 0; n < count; ++n) {
    if (figure_at(n) != figure_at(0) + static_cast<double>(n)) return false;
  }
  return count > 2 && (figure_at(0) == 0 || figure_at(0) == 1);
}

/// Whether a row is mostly words, or numbers the steps after a first cell that is none.
bool is_heading(const SheetRow& row) {
  std::vector<double> figures;
  for (const SheetCell& cell : row.cells) {
    if (is_figure(cell)) figures.push_back(parse_number(cell.text).value_or(NAN));
  }
  return 2 * figures.size() <= row.end() ||
         (figures.size() < row.end() &&
          counts_up(figures.size(), [&](std::size_t n) { return figures[n]; }));
}

void add_paths(const Sheet& sheet, const Fields& keys, AssetFile& asset) {
  asset.file = sheet.file;
  const CellNumbers numbers(sheet, keys.find("decimal"));
  for (const SheetRow& row : sheet.rows) {
    // Titles and a header are passed over, but not a path with a faulty cell.
    if (asset.rows.empty() && is_heading(row)) continue;
    std::vector<double>& figures = asset.rows.emplace_back(row.end());
    asset.lines.push_back(row.line);
    for (std::size_t c = 0; c < figures.size(); ++c) {
      if (c >= sheet.names.size() || figures.size() != asset.rows[0].size())
        refuse(
            sheet.place(row),
            fmt::format(
                "this path has {} figures, and the first has {}; every path needs the same times",
                figures.size(), asset.rows[0].size()));
      figures[c] = numbers(row, c);
    }
  }
}

/// Drops a header that numbers the steps, and a column that numbers the paths.
void drop_labels(AssetFile& asset) {
  std::vector<std::vector<double>>& rows = asset.rows;
  if (counts_up(rows[0].size(), [&](std::size_t n) { return rows[0][n]; })) {
    rows.erase(rows.begin());
    asset.lines.erase(asset.lines.begin());
  }
  if (!counts_up(rows.size(), [&](std::size_t n) { return rows[n][0]; })) return;
  for (std::vector<double>& row : rows) row.erase(row.begin());
  asset.skipped_columns = 1;
}

AssetFile read_asset_file(const Value& entry, const Fields& keys, const PathRequest& request,
                          Files& files) {
  const std::optional<PathColumn> column =
      path_column(entry.name, keys["files"].find("discount") != nullptr, request);
  if (!column)
    refuse(entry.place,
           in_quotes(entry.name) +
               " is no asset, factor or instrument of the study, nor discount or cash");
  AssetFile asset{*column};
  SheetParts{{}, [&](const Sheet& part) { add_paths(part, keys, asset); }}.read(entry, keys.map(),
                                                                                files);
  if (!asset.rows.empty()) drop_labels(asset);
  if (asset.rows.empty() || asset.rows[0].empty())
    refuse(entry.place,
           "the file has no row of numbers alone; give a row for each path, with time across");
  return asset;
}

}  // namespace

SuppliedPaths read_path_files(const Fields& keys, const PathRequest& request, Files& files) {
  const double steps_per_year = positive_number(keys["steps_per_year"], limits::steps_per_year);
  std::vector<AssetFile> assets;
  for (const Value& entry : entries_of(&keys["files"], 100))
    assets.push_back(read_asset_file(entry, keys, request, files));
  if (assets.empty())
    refuse(keys["files"].place,
           "give a file for each asset, as in {equity: shares.csv, cash: money.csv}");
  std::ranges::stable_partition(assets, discounts, &AssetFile::column);
  std::vector<PathColumn> columns;
  for (const AssetFile& asset : assets) {
    columns.push_back(asset.column);
    if (asset.rows.size() != assets[0].rows.size() ||
        asset.rows[0].size() != assets[0].rows[0].size())
      refuse({asset.file, 0, 0, {}},
             fmt::format("it has {} paths of {} figures, but {} has {} of {}", asset.rows.size(),
                         asset.rows[0].size(), printable(assets[0].file), assets[0].rows.size(),
                         assets[0].rows[0].size()));
  }
  PathBuilder builder(keys, request, columns, keys["files"].place);
  // A first column of the same 0 or 1 on every path is today's, and no return.
  const auto begins_with = [&](double figure) {
    return std::ranges::all_of(assets.back().rows,
                               [&](const std::vector<double>& row) { return row[0] == figure; });
  };
  const bool has_today = !builder.holds_returns() || begins_with(0) || begins_with(1);
  std::vector<double> figures(assets.size());
  for (std::size_t path = 0; path < assets[0].rows.size(); ++path) {
    const std::string label = std::to_string(path + 1);
    for (std::size_t date = 0; date < assets[0].rows[path].size(); ++date) {
      for (std::size_t a = 0; a < assets.size(); ++a) figures[a] = assets[a].rows[path][date];
      builder.add(label, static_cast<double>(date + (has_today ? 0 : 1)) / steps_per_year, figures,
                  [&](int column) { return assets[std::max(column, 0)].place(path, date); });
    }
    for (AssetFile& asset : assets) asset.rows[path] = {};
  }
  return builder.finish([&](std::size_t path) { return assets[0].place(path, 0); });
}

}  // namespace lifehedge::host

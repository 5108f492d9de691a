#include "host/io/frame.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/base/hash.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

using FrameTexts = std::vector<std::string>;

std::size_t length_of(const DataFrame::Column& column) {
  return std::visit([](const auto& values) { return values.size(); }, column.values);
}

std::string hash_of_values(const FrameTexts& texts) {
  std::string bytes;
  for (const std::string& text : texts) bytes.append(text).push_back('\0');
  return hash_of(bytes);
}

template <class Number>
std::string hash_of_values(const std::vector<Number>& numbers) {
  return hash_of(std::string_view(reinterpret_cast<const char*>(numbers.data()),
                                  numbers.size() * sizeof(Number)));
}

}  // namespace

std::size_t rows_of(const DataFrame& frame) {
  return frame.columns.empty() ? 0 : length_of(frame.columns[0]);
}

void check_frame(const DataFrame& frame) {
  const Place place{frame.name, 0, 0, {}};
  const auto check = [&](const DataFrame::Column& column) {
    if (length_of(column) != rows_of(frame))
      refuse(place, fmt::format("column {} has {} rows, but the first has {}",
                                in_quotes(column.name), length_of(column), rows_of(frame)));
  };
  for (const DataFrame::Column& column : frame.columns) check(column);
  if (rows_of(frame) == 0) refuse(place, "it has no rows");
  if (rows_of(frame) > 1U << 30U) refuse(place, "it has over a billion rows");
  if (frame.index) check(*frame.index);
}

std::string hash_of(const DataFrame& frame) {
  std::string parts;
  for (const auto& [name, values] : frame.columns)
    parts += fmt::format("{} {} {}\n", name, values.index(),
                         std::visit([](const auto& all) { return hash_of_values(all); }, values));
  return hash_of(parts);
}

std::string text_in(const DataFrame::Column& column, std::size_t row) {
  if (const auto* texts = std::get_if<FrameTexts>(&column.values))
    return std::string(trimmed((*texts)[row]));
  if (const auto* whole = std::get_if<std::vector<std::int64_t>>(&column.values))
    return std::to_string((*whole)[row]);
  const double number = std::get<std::vector<double>>(column.values)[row];
  return std::isnan(number) ? "" : fmt::to_string(number);
}

std::optional<double> number_in(const DataFrame::Column& column, std::size_t row) {
  if (const auto* whole = std::get_if<std::vector<std::int64_t>>(&column.values))
    return static_cast<double>((*whole)[row]);
  const auto* numbers = std::get_if<std::vector<double>>(&column.values);
  return numbers != nullptr && std::isfinite((*numbers)[row]) ? std::optional((*numbers)[row])
                                                              : std::nullopt;
}

SheetRow row_of(const DataFrame& frame, std::size_t row, std::size_t first_column,
                std::size_t end_column) {
  SheetRow cells{first_frame_line + static_cast<int>(row), {}, frame.columns.size()};
  cells.cells.reserve(end_column - first_column);
  for (std::size_t c = first_column; c < end_column; ++c) {
    const DataFrame::Column& column = frame.columns[c];
    if (std::string text = text_in(column, row); !text.empty())
      cells.cells.push_back(
          {std::move(text), static_cast<std::uint32_t>(c), 0,
           number_in(column, row) ? SheetCell::Kind::number : SheetCell::Kind::text});
  }
  return cells;
}

Sheet sheet_of(const std::shared_ptr<const DataFrame>& frame, std::size_t first_row,
               std::size_t row_limit) {
  Sheet sheet{frame->name};
  sheet.frame = frame;
  sheet.header = {first_frame_line - 1, {}, frame->columns.size()};
  for (const DataFrame::Column& column : frame->columns) {
    const std::string name(trimmed(column.name));
    if (!name.empty())
      sheet.header.cells.push_back({name, static_cast<std::uint32_t>(sheet.names.size())});
    sheet.names.push_back(name);
  }
  if (sheet.header.cells.empty()) refuse({frame->name, 0, 0, {}}, "its columns have no names");
  for (std::size_t row = first_row; row < rows_of(*frame) && sheet.rows.size() < row_limit; ++row) {
    if (SheetRow cells = row_of(*frame, row, 0, frame->columns.size()); !cells.cells.empty())
      sheet.rows.push_back(std::move(cells));
  }
  if (sheet.rows.empty() && first_row == 0)
    refuse({frame->name, 0, 0, {}}, "all its values are missing");
  return sheet;
}

Place place_of_line(const std::string& file, const DataFrame* frame, int line) {
  if (frame == nullptr || line < first_frame_line)
    return {file, frame == nullptr ? line : 0, 0, {}};
  const auto row = static_cast<std::size_t>(line - first_frame_line);
  return {fmt::format("{}, row {}", file,
                      frame->index ? text_in(*frame->index, row) : std::to_string(row)),
          0,
          0,
          {}};
}

}  // namespace lifehedge::host

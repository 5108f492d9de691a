#include "host/report/frames.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/io/fields.hpp"
#include "host/io/frame.hpp"
#include "host/report/rows_text.hpp"

namespace lifehedge::host {
namespace {

std::string text_cell(std::string text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first != std::string::npos &&
      std::string_view("=+-@").find(text[first]) != std::string_view::npos) {
    text.insert(text.begin(), '\'');
  }
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string cell(1, '"');
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace

FrameWriter::FrameWriter(std::string name, const std::vector<std::string>& headers)
    : frame_{std::move(name), {}} {
  for (const std::string& header : headers) frame_.columns.push_back({header, {}});
}

template <class Cell>
void FrameWriter::put_cell(const Cell& cell) {
  auto& values = frame_.columns[column_].values;
  if (std::visit([](const auto& all) { return all.empty(); }, values)) values = std::vector<Cell>();
  std::get<std::vector<Cell>>(values).push_back(cell);
  column_ = (column_ + 1) % frame_.columns.size();
}

void FrameWriter::put(const std::string& text) {
  put_cell(text);
}

void FrameWriter::put(double number) {
  put_cell(number + 0.0);
}

void FrameWriter::put(int number) {
  put_cell(std::int64_t{number});
}

void FrameWriter::put(const Statistic& statistic) {
  add(statistic.estimate, statistic.std_error);
}

void FrameWriter::put(const std::optional<Statistic>& statistic) {
  put(statistic.value_or(Statistic{NAN, NAN}));
}

std::string to_csv(const DataFrame& frame, std::size_t columns_of_settings) {
  const std::size_t width = frame.columns.size();
  std::string csv;
  for (std::size_t c = 0; c < width; ++c)
    csv.append(text_cell(frame.columns[c].name)).push_back(c + 1 < width ? ',' : '\n');
  append_rows(csv, rows_of(frame), [&](fmt::memory_buffer& out, std::size_t row) {
    for (std::size_t c = 0; c < width; ++c) {
      const auto* texts = std::get_if<std::vector<std::string>>(&frame.columns[c].values);
      const bool is_text =
          texts != nullptr && !(c < columns_of_settings && parse_number((*texts)[row]));
      out.append(is_text ? text_cell((*texts)[row]) : text_in(frame.columns[c], row));
      out.push_back(c + 1 < width ? ',' : '\n');
    }
  });
  return csv;
}

std::vector<OutputFile> with_tables(std::vector<OutputFile> files,
                                    const std::vector<DataFrame>& tables) {
  for (const DataFrame& table : tables) files.push_back({table.name + ".csv", to_csv(table)});
  return files;
}

}  // namespace lifehedge::host

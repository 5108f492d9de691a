#include "host/io/files.hpp"

#include <algorithm>
#include <utility>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/io/csv.hpp"
#include "host/io/fields.hpp"
#include "host/io/frame.hpp"
#include "host/io/header.hpp"
#include "host/io/text_file.hpp"
#include "host/io/workbook.hpp"

namespace lifehedge::host {
namespace {

const Files::Content& contents_of_file(Files& files, const Value& name, std::size_t limit) {
  auto& [find_frame, by_name] = *files.contents;
  if (by_name.contains(text_of(name))) return by_name.at(name.text);
  // A study written on Windows may name its files with backslashes.
  std::string written = name.text;
  std::error_code ignored;
  if (!std::filesystem::exists(files.folder / written, ignored))
    std::ranges::replace(written, '\\', '/');
  Files::Content content{
      files.folder / written, {}, find_frame ? find_frame(files.folder / written) : nullptr};
  if (content.frame) {
    check_frame(*content.frame);
  } else {
    content.bytes = read_bytes(content.file, limit, name.place);
  }
  if (content.bytes.starts_with("PAR1") && content.bytes.ends_with("PAR1"))
    refuse({content.file.string(), 0, 0, {}},
           "this is a Parquet file, which only the Python package and its lifehedge command read; "
           "use those, or save it as CSV");
  return by_name[name.text] = std::move(content);
}

/// Returns the frame that stands for a file, which becomes the last of `opened`; or null.
std::shared_ptr<const DataFrame> open_frame(Files& files, const Value& name, std::size_t limit) {
  const std::shared_ptr<const DataFrame>& frame = contents_of_file(files, name, limit).frame;
  if (frame) files.opened.push_back({frame->name, hash_of(*frame)});
  return frame;
}

Sheet open_list(Files& files, const Value& name, const Value* map, bool is_book) {
  const std::shared_ptr<const DataFrame> frame = open_frame(files, name, limits::data_bytes);
  Sheet sheet = frame ? sheet_of(frame, 0, is_book ? 10'000 : SIZE_MAX)
                      : with_header(files.open(name, map, false).second, is_book);
  for (const std::string& warning : sheet.warnings) files.warn({}, warning);
  files.describe(sheet.extent());
  return sheet;
}

}  // namespace

std::string Files::decoded(std::string_view bytes, const std::string& file,
                           const std::string& code_page) {
  Text text = decode_text(bytes, file, code_page);
  if (text.guessed_code_page) {
    warnings.push_back(
        located({file, 0, 0, {}},
                "not UTF-8, so read as Windows-1252; numbers are unaffected, but "
                "if names look wrong, save it as UTF-8 or add 'encoding: NAME' beside its name"));
  }
  return std::move(text.utf8);
}

std::pair<std::string, Sheet> Files::open(const Value& name, const Value* map, bool may_be_xml) {
  if (const auto frame = open_frame(*this, name, limits::data_bytes)) {
    Sheet sheet = sheet_of(frame);
    sheet.rows.insert(sheet.rows.begin(), std::exchange(sheet.header, {}));
    sheet.names.clear();
    return {"", std::move(sheet)};
  }
  const auto& [file, content, no_frame] = contents_of_file(*this, name, limits::data_bytes);
  opened.push_back({file.string(), hash_of(content)});
  const auto option = [&](std::string_view key) {
    return map != nullptr ? map->find(key) : nullptr;
  };
  if (content.starts_with("PK\x03\x04")) {
    Sheet sheet = read_workbook(content, file.string(), option("sheet"));
    for (const std::string& warning : std::exchange(sheet.warnings, {})) warn({}, warning);
    return {"", std::move(sheet)};
  }
  if (const Value* sheet = option("sheet")) refuse(sheet->place, "only a workbook has sheets");
  const Value* encoding = option("encoding");
  const std::string text =
      decoded(content, file.string(), encoding != nullptr ? text_of(*encoding) : "");
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (may_be_xml && first != std::string::npos && text[first] == '<') return {text, {}};
  return {"", split_rows(text, file.string())};
}

Sheet Files::sheet(const Value& name, const Value* map) {
  return open_list(*this, name, map, false);
}

Sheet Files::book(const Value& name, const Value* map) {
  return open_list(*this, name, map, true);
}

void Files::read_in_parts(const Value& name, const Value* map,
                          const std::function<void(const Sheet&)>& receive) {
  constexpr std::size_t part_bytes = std::size_t{1} << 20U;
  if (const auto frame = open_frame(*this, name, limits::path_bytes)) {
    describe(sheet_of(frame, 0, 1).extent());
    constexpr std::size_t part_rows = 20'000;
    for (Sheet part = sheet_of(frame, 0, part_rows); !part.rows.empty();
         part = sheet_of(frame, part.rows.back().line + 1 - first_frame_line, part_rows))
      receive(part);
    return;
  }
  const auto& [file, content, no_frame] = contents_of_file(*this, name, limits::path_bytes);
  if (content.size() <= part_bytes || content.starts_with("PK\x03\x04"))
    return receive(sheet(name, map));
  opened.push_back({file.string(), hash_of(content)});
  const Value* encoding = map != nullptr ? map->find("encoding") : nullptr;
  const std::string text =
      decoded(content, file.string(), encoding != nullptr ? text_of(*encoding) : "");
  // Each part is read under the lines down to the header.
  std::string top;
  int top_lines = 0;
  int skipped_lines = 0;
  for (std::size_t start = 0; start < text.size();) {
    std::size_t end = std::min(text.find('\n', start + part_bytes), text.size() - 1) + 1;
    if (text.size() - end < part_bytes / 2) end = text.size();
    const std::string part = top + text.substr(start, end - start);
    Sheet rows = split_rows(part, file.string());
    for (SheetRow& row : rows.rows) row.line += row.line > top_lines ? skipped_lines : 0;
    rows = with_header(std::move(rows));
    for (const std::string& warning : rows.warnings) warn({}, warning);
    receive(rows);
    for (; start == 0 && top_lines < rows.header.line; ++top_lines)
      top = text.substr(0, text.find('\n', top.size()) + 1);
    skipped_lines += static_cast<int>(std::ranges::count(part, '\n')) - top_lines;
    start = end;
  }
}

void Files::describe(const std::string& reading, std::optional<std::size_t> file) {
  std::string& all = opened[file.value_or(opened.size() - 1)].reading;
  all += (all.empty() ? "" : "; ") + reading;
}

void Files::warn(const Place& place, std::string_view message) {
  std::string text = located(place, message);
  if (std::ranges::count(warnings, text) == 0) warnings.push_back(std::move(text));
}

Files files_with(FrameFinder find_frame, std::filesystem::path folder) {
  Files files{std::move(folder), {}, {}};
  files.contents->find_frame = std::move(find_frame);
  return files;
}

std::vector<std::string> file_keys(std::vector<std::string> keys) {
  keys.insert(keys.end(), {"decimal", "sheet", "encoding"});
  return keys;
}

}  // namespace lifehedge::host

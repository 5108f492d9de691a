#include "host/io/files.hpp"

#include <algorithm>
#include <utility>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/io/csv.hpp"
#include "host/io/exports.hpp"
#include "host/io/fields.hpp"
#include "host/io/frame.hpp"
#include "host/io/header.hpp"
#include "host/io/text_file.hpp"
#include "host/io/workbook.hpp"

namespace lifehedge::host {
namespace {

const Files::Content& contents_of_file(Files& files, const Value& name, std::size_t limit) {
  auto& by_name = files.contents->by_name;
  if (files.frame_of(name) || by_name.contains(name.text)) return by_name.at(name.text);
  Files::Content content{files.path_of(name), read_bytes(files.path_of(name), limit, name.place),
                         nullptr};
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
  // A book's frame is read in place, unless only some of its rows are wanted.
  const bool filters = map != nullptr && map->find("where") != nullptr;
  Sheet sheet = frame ? sheet_of(frame, 0, is_book && !filters ? 10'000 : SIZE_MAX)
                      : with_header(files.open(name, map, false).second, is_book);
  if (!is_book) rename_columns(sheet, map);
  keep_rows(sheet, map);
  if (is_book && filters) sheet.frame = nullptr;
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

std::pair<std::string, Sheet> Files::open(const Value& name, const Value* map, bool may_be_xml,
                                          std::size_t limit) {
  if (const auto frame = open_frame(*this, name, limit)) {
    Sheet sheet = sheet_of(frame);
    sheet.rows.insert(sheet.rows.begin(), std::exchange(sheet.header, {}));
    sheet.names.clear();
    return {"", std::move(sheet)};
  }
  const auto& [file, content, no_frame] = contents_of_file(*this, name, limit);
  opened.push_back({file.string(), hash_of(content)});
  const auto option = [&](std::string_view key) {
    return map != nullptr ? map->find(key) : nullptr;
  };
  const auto finished = [&](Sheet sheet) {
    keep_marked_rows(sheet, true);
    split_joined_codes(sheet);
    for (const std::string& warning : std::exchange(sheet.warnings, {})) warn({}, warning);
    return std::pair(std::string(), std::move(sheet));
  };
  if (content.starts_with("PK\x03\x04"))
    return finished(read_workbook(content, file.string(), map));
  if (const Value* sheet = option("sheet")) refuse(sheet->place, "only a workbook has sheets");
  const Value* encoding = option("encoding");
  const std::string text =
      decoded(content, file.string(), encoding != nullptr ? text_of(*encoding) : "");
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (may_be_xml && first != std::string::npos && text[first] == '<') return {text, {}};
  return finished(split_rows(text, file.string()));
}

Sheet Files::sheet(const Value& name, const Value* map) {
  return open_list(*this, name, map, false);
}

Sheet Files::book(const Value& name, const Value* map) {
  return open_list(*this, name, map, true);
}

std::filesystem::path Files::path_of(const Value& name) const {
  // A study written on Windows may name its files with backslashes.
  std::string written = text_of(name);
  std::error_code ignored;
  if (!std::filesystem::exists(folder / written, ignored)) std::ranges::replace(written, '\\', '/');
  return folder / written;
}

std::shared_ptr<const DataFrame> Files::frame_of(const Value& name) const {
  if (contents->by_name.contains(text_of(name))) return contents->by_name.at(name.text).frame;
  std::shared_ptr<const DataFrame> frame =
      contents->find_frame ? contents->find_frame(path_of(name)) : nullptr;
  if (!frame) return nullptr;
  check_frame(*frame);
  contents->by_name[name.text] = {path_of(name), {}, frame};
  return frame;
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

}  // namespace lifehedge::host

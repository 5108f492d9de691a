#include "host/io/files.hpp"

#include <algorithm>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/io/fields.hpp"
#include "host/io/text_file.hpp"
#include "host/io/workbook.hpp"

namespace lifehedge::host {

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
  if (!contents->contains(text_of(name))) {
    // A study written on Windows may name its files with backslashes.
    std::string written = name.text;
    std::error_code ignored;
    if (!std::filesystem::exists(folder / written, ignored))
      std::ranges::replace(written, '\\', '/');
    contents->try_emplace(name.text, folder / written,
                          read_bytes(folder / written, limits::data_bytes, name.place));
  }
  const auto& [file, content] = contents->at(name.text);
  opened.push_back({file.string(), hash_of(content)});
  const auto option = [&](std::string_view key) {
    return map != nullptr ? map->find(key) : nullptr;
  };
  if (content.starts_with("PK\x03\x04"))
    return {"", read_workbook(content, file.string(), option("sheet"))};
  if (const Value* sheet = option("sheet")) refuse(sheet->place, "only a workbook has sheets");
  const Value* encoding = option("encoding");
  const std::string text =
      decoded(content, file.string(), encoding != nullptr ? text_of(*encoding) : "");
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (may_be_xml && first != std::string::npos && text[first] == '<') return {text, {}};
  return {"", split_rows(text, file.string())};
}

std::vector<std::string> file_keys(std::vector<std::string> keys) {
  keys.insert(keys.end(), {"decimal", "sheet", "encoding"});
  return keys;
}

}  // namespace lifehedge::host

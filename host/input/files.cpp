#include "host/input/files.hpp"

#include <algorithm>

#include "host/input/fields.hpp"
#include "host/input/text_file.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {

std::string Files::decoded(std::string_view bytes, const std::string& file) {
  Text text = decode_text(bytes, file);
  if (text.guessed_code_page) {
    warnings.push_back(located({file, 0, 0, {}},
                               "not UTF-8, so read as Windows-1252; numbers are unaffected, but "
                               "save it as UTF-8 if names look wrong"));
  }
  return std::move(text.utf8);
}

std::string Files::text(const Value& name) {
  // A study written on Windows may name its files with backslashes.
  std::string written = text_of(name);
  std::error_code ignored;
  if (!std::filesystem::exists(folder / written, ignored)) std::ranges::replace(written, '\\', '/');
  const std::filesystem::path file = folder / written;
  const std::string bytes = read_bytes(file, limits::data_bytes, name.place);
  opened.push_back({file.string(), hash_of(bytes)});
  return decoded(bytes, opened.back().name);
}

Sheet Files::sheet(const Value& name) {
  const std::string content = text(name);
  return parse_csv(content, opened.back().name);
}

}  // namespace lifehedge::host

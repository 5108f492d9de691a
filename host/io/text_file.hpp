#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "host/base/place.hpp"

namespace lifehedge::host {

struct Text {
  std::string utf8;  ///< Without a byte-order mark, and with `\n` as its only line end.
  /// It was neither UTF-8 nor marked, and was taken to be Windows-1252.
  bool guessed_code_page = false;
};

/// Reads UTF-8, UTF-16, UTF-32 or Windows-1252, or else the code page that is named, and refuses
/// what is not text.
Text decode_text(std::string_view bytes, const std::string& file,
                 const std::string& code_page = {});

/// `named_at` is where the file's name was given, for the message if it cannot be read.
std::string read_bytes(const std::filesystem::path& file, std::size_t limit, const Place& named_at);

/// Passes on the same bytes a few at a time, for as long as `receive` returns true.
void read_chunks(const std::filesystem::path& file, std::size_t limit, const Place& named_at,
                 const std::function<bool(std::string_view)>& receive);

/// Replaces the full-width letters, digits and signs of East Asian keyboards by those of ASCII.
std::string with_ascii_forms(std::string_view text);

/// Without spaces, tabs and no-break spaces at either end.
std::string_view trimmed(std::string_view text);

}  // namespace lifehedge::host

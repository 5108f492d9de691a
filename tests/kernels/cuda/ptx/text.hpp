#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tests/kernels/cuda/ptx/kernel.hpp"

// The lexical forms of PTX.

namespace lifehedge::ptx {

constexpr std::string_view blanks = " \t\r\n";

inline std::string_view trimmed(std::string_view text, std::string_view around = blanks) {
  text.remove_prefix(std::min(text.find_first_not_of(around), text.size()));
  return text.substr(0, text.find_last_not_of(around) + 1);
}

/// Returns the pieces between any of the separators, without the empty ones.
inline std::vector<std::string_view> pieces_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (const std::string_view piece = trimmed(text.substr(0, end)); !piece.empty())
      pieces.push_back(piece);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

/// Splits at the commas that are outside braces.
inline std::vector<std::string_view> operands_of(std::string_view text) {
  std::vector<std::string_view> operands;
  for (text = trimmed(text); !text.empty();) {
    const std::size_t end =
        std::min(text.find(',', text[0] == '{' ? text.find('}') : 0), text.size());
    operands.push_back(trimmed(text.substr(0, end)));
    text = trimmed(text.substr(std::min(end + 1, text.size())));
  }
  return operands;
}

/// Returns the bits of an integer, or of a floating-point number such as 0f3F800000.
inline std::uint64_t literal(std::string_view text) {
  if (text.starts_with('-')) return 0 - literal(text.substr(1));
  if (text.ends_with('U')) text.remove_suffix(1);
  const bool is_hex = text.starts_with("0x") || text.starts_with("0f") || text.starts_with("0d");
  std::uint64_t bits = 0;
  const char* end = text.data() + text.size();
  if (text.empty() ||
      std::from_chars(text.data() + (is_hex ? 2 : 0), end, bits, is_hex ? 16 : 10).ptr != end)
    throw Fault("unknown literal '" + std::string(text) + "'");
  return bits;
}

/// Returns the size of a type such as "f32", or 0 if the word is not a type.
inline int bytes_of(std::string_view type) {
  if (type.empty() || std::string_view("bsuf").find(type[0]) == std::string_view::npos) return 0;
  for (const int bytes : {1, 2, 4, 8}) {
    if (type.substr(1) == std::to_string(8 * bytes)) return bytes;
  }
  return 0;
}

/// The declaration of a parameter or a variable, as in ".param .align 8 .b8 name[40]".
struct Declaration {
  explicit Declaration(std::string_view text) {
    const std::size_t equals = std::min(text.find('='), text.size());
    const std::vector<std::string_view> words = pieces_of(text.substr(0, equals), " \t[]");
    for (std::size_t n = 0; n < words.size(); ++n) {
      if (words[n] == ".align") {
        alignment = literal(words.at(++n));
      } else if (words[n].starts_with('.')) {
        element = std::max<std::size_t>(element, bytes_of(words[n].substr(1)));
      } else if (name.empty()) {
        name = words[n];
      } else {
        count = literal(words[n]);
      }
    }
    alignment = std::max(alignment, element);
    values = pieces_of(text.substr(equals), "={},;");
  }

  std::size_t size() const { return element * count; }

  std::string_view name;
  std::size_t alignment = 1;
  std::size_t element = 0;
  std::size_t count = 1;
  std::vector<std::string_view> values;
};

}  // namespace lifehedge::ptx

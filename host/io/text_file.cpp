#include "host/io/text_file.hpp"
#include "host/base/parallel.hpp"

#include <fmt/core.h>
#include <glib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

namespace lifehedge::host {
namespace {

using namespace std::string_view_literals;

struct Mark {
  std::string_view bytes;
  const char* encoding;
};

constexpr std::array<Mark, 5> byte_order_marks{{{"\xEF\xBB\xBF"sv, "UTF-8"},
                                                {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                {"\xFF\xFE"sv, "UTF-16LE"},
                                                {"\xFE\xFF"sv, "UTF-16BE"}}};

/// Returns nothing if the bytes are not in this encoding, or if there is no such encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  gsize size = 0;
  const std::unique_ptr<gchar, decltype(&g_free)> text(
      g_convert(bytes.empty() ? "" : bytes.data(), std::ssize(bytes), "UTF-8", encoding, nullptr,
                &size, nullptr),
      g_free);
  return text ? std::optional(std::string(text.get(), size)) : std::nullopt;
}

/// Recognises UTF-16 without a byte-order mark, by the zero half of its first characters.
const char* unmarked_encoding(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes.size() >= 4 && bytes[1] != 0 && bytes[0] == 0 && bytes[2] == 0) return "UTF-16BE";
  return nullptr;
}

std::string with_plain_line_ends(std::string_view text) {
  std::string result;
  reserve_mapped(result, text.size());
  for (std::size_t end = text.find('\r'); end != std::string_view::npos; end = text.find('\r')) {
    result += text.substr(0, end);
    text.remove_prefix(end + 1);
    if (!text.starts_with('\n') && !text.starts_with("\r\n")) result += '\n';
  }
  result += text;
  // Old Windows tools end a file with Ctrl-Z.
  if (result.ends_with('\x1A')) result.pop_back();
  return result;
}

}  // namespace

Text decode_text(std::string_view bytes, const std::string& file, const std::string& code_page) {
  const Place place{file, 0, 0, {}};
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    refuse(place,
           "this is an old or protected workbook, or an archive; save the sheet as CSV or as xlsx");
  }
  const auto* mark = std::ranges::find_if(
      byte_order_marks, [&](const Mark& m) { return bytes.starts_with(m.bytes); });
  const char* encoding = mark != byte_order_marks.end() ? mark->encoding : unmarked_encoding(bytes);
  if (encoding == nullptr && !code_page.empty()) {
    if (!to_utf8("", code_page.c_str()))
      refuse(place, fmt::format("unknown encoding {}; name one such as windows-1250",
                                in_quotes(code_page)));
    encoding = code_page.c_str();
  }
  const bool is_utf8 =
      encoding == nullptr && g_utf8_validate_len(bytes.data(), bytes.size(), nullptr) != 0;
  const std::optional<std::string> decoded =
      is_utf8 ? "" : to_utf8(bytes, encoding != nullptr ? encoding : "WINDOWS-1252");
  if (!decoded || decoded->find('\0') != std::string::npos) {
    refuse(place, fmt::format("this is not text in {}; save it as UTF-8",
                              encoding != nullptr ? encoding : "UTF-8, UTF-16 or Windows-1252"));
  }
  std::string_view text = is_utf8 ? bytes : *decoded;
  while (text.starts_with(byte_order_marks[0].bytes))
    text.remove_prefix(byte_order_marks[0].bytes.size());
  return {with_plain_line_ends(text), encoding == nullptr && !is_utf8};
}

void read_chunks(const std::filesystem::path& file, std::size_t limit, const Place& named_at,
                 const std::function<bool(std::string_view)>& receive) {
  const auto fail = [&](const std::string& cause) {
    refuse(named_at, fmt::format("cannot read '{}': {}", printable(file.string()), cause));
  };
  const auto close = [](std::FILE* stream) { static_cast<void>(std::fclose(stream)); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rb"), close);
  if (!stream) {
    const int cause = errno;
    fail(std::generic_category().message(cause) +
         (cause == ENOENT && !named_at.key.empty() ? "; names are relative to the study" : ""));
  }
  const auto check = [&](std::uintmax_t size) {
    if (size > limit) fail(fmt::format("it is over the limit of {} MiB", limit >> 20U));
  };
  // A pipe has no size until it has been read.
  std::error_code no_size;
  if (const std::uintmax_t size = std::filesystem::file_size(file, no_size); !no_size) check(size);
  std::array<char, 1U << 16U> chunk{};
  std::size_t total = 0;
  while (const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), stream.get())) {
    check(total += count);
    if (!receive({chunk.data(), count})) return;
  }
  if (std::ferror(stream.get()) != 0) fail(std::generic_category().message(errno));
}

std::string read_bytes(const std::filesystem::path& file, std::size_t limit,
                       const Place& named_at) {
  std::string bytes;
  std::error_code no_size;
  if (const std::uintmax_t size = std::filesystem::file_size(file, no_size); size <= limit)
    reserve_mapped(bytes, size);
  read_chunks(file, limit, named_at, [&](std::string_view chunk) {
    bytes += chunk;
    return true;
  });
  return bytes;
}

std::string with_ascii_forms(std::string_view text) {
  std::string plain(text);
  for (std::size_t at = plain.find('\xEF'); at < plain.size() && at + 2 < plain.size();
       at = plain.find('\xEF', at + 1)) {
    // U+FF01 to U+FF5E are '!' to '~'.
    const int offset = 64 * (static_cast<unsigned char>(plain[at + 1]) - 0xBC) +
                       static_cast<unsigned char>(plain[at + 2]) - 0x80;
    if (offset >= 1 && offset <= 0x5E) plain.replace(at, 3, 1, static_cast<char>(' ' + offset));
  }
  return plain;
}

std::string_view trimmed(std::string_view text) {
  const auto is_visible_ascii = [](char c) { return c > ' ' && c <= '~'; };
  if (!text.empty() && is_visible_ascii(text.front()) && is_visible_ascii(text.back())) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\xC2\xA0"sv}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

}  // namespace lifehedge::host

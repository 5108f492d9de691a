#include "host/io/csv.hpp"

#include <algorithm>
#include <map>

#include <tbb/parallel_for_each.h>
#include <utility>
#include "host/base/parallel.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

/// Rows that are looked at to find the delimiter.
constexpr std::size_t sample_rows = 60;

/// Splits text into rows. Quotes follow RFC 4180.
class Splitter {
 public:
  Splitter(std::string_view text, char delimiter, int first_line,
           std::span<const char> skipped = {})
      : text_(text), delimiter_(delimiter), line_(first_line), skipped_(skipped) {}

  std::vector<SheetRow> rows(std::size_t most) {
    std::vector<SheetRow> result;
    while (at_ < text_.size() && result.size() < most && broken_line_ == 0) {
      SheetRow row{line_, {}};
      if (!result.empty())
        row.cells.reserve(std::min(result[0].cells.size(), result.back().cells.size()));
      do {
        if (row.width < skipped_.size() && skipped_[row.width] != 0) {
          skip();
        } else if (std::string text = cell(); !text.empty()) {
          row.cells.push_back({std::move(text), static_cast<std::uint32_t>(row.width)});
        }
        ++row.width;
      } while (at_ < text_.size() && text_[at_++] == delimiter_);
      ++line_;
      if (!row.cells.empty()) result.push_back(std::move(row));
    }
    return result;
  }

  /// Where a quote was left open or had text after it, or 0.
  int broken_line() const { return broken_line_; }

 private:
  std::string_view plain() {
    const std::size_t start = at_;
    while (at_ < text_.size() && text_[at_] != delimiter_ && text_[at_] != '\n') ++at_;
    return trimmed(text_.substr(start, at_ - start));
  }

  void skip() {
    const std::size_t start = at_;
    std::size_t end = start;
    while (end < text_.size() && text_[end] != delimiter_ && text_[end] != '\n' &&
           text_[end] != '"')
      ++end;
    if (end < text_.size() && text_[end] == '"') {
      cell();
    } else {
      at_ = end;
    }
  }

  std::string cell() {
    while (at_ < text_.size() && text_[at_] == ' ') ++at_;
    // Spreadsheets keep leading zeros by writing ="007".
    if (text_.substr(at_).starts_with("=\"")) ++at_;
    if (!text_.substr(at_).starts_with('"')) return std::string(plain());
    const int opened = line_;
    std::string content;
    for (++at_; at_ < text_.size(); ++at_) {
      if (text_[at_] == '"' && !text_.substr(++at_).starts_with('"')) {
        if (!plain().empty()) broken_line_ = opened;
        return std::string(trimmed(content));
      }
      if (text_[at_] == '\n') ++line_;
      content += text_[at_];
    }
    broken_line_ = opened;
    return content;
  }

  std::string_view text_;
  char delimiter_;
  int line_;
  std::span<const char> skipped_;
  std::size_t at_ = 0;
  int broken_line_ = 0;
};

/// Splits a long text on all cores, in chunks that end with a line. Returns nothing for a short
/// text, or if a quote is broken or runs on into the next chunk.
std::optional<std::vector<SheetRow>> rows_by_pieces(std::string_view text, char delimiter,
                                                    int first_line, std::span<const char> skipped) {
  constexpr std::size_t piece_bytes = 1U << 16U;
  if (text.size() <= piece_bytes) return std::nullopt;
  struct Chunk {
    std::string_view text;
    std::vector<SheetRow> rows{};
    int lines = 0;
    int first_line = 0;
    std::size_t first_row = 0;
    bool is_broken = false;
  };
  std::vector<Chunk> chunks;
  for (; !text.empty(); text.remove_prefix(chunks.back().text.size()))
    chunks.push_back({text.substr(0, std::min(text.find('\n', piece_bytes), text.size() - 1) + 1)});
  tbb::parallel_for_each(chunks, [&](Chunk& chunk) {
    Splitter splitter(chunk.text, delimiter, 0, skipped);
    chunk.rows = splitter.rows(chunk.text.size());
    chunk.lines = static_cast<int>(std::ranges::count(chunk.text, '\n'));
    chunk.is_broken = splitter.broken_line() != 0;
  });
  if (std::ranges::any_of(chunks, &Chunk::is_broken)) return std::nullopt;
  std::size_t count = 0;
  for (Chunk& chunk : chunks) {
    chunk.first_row = std::exchange(count, count + chunk.rows.size());
    chunk.first_line = std::exchange(first_line, first_line + chunk.lines);
  }
  std::vector<SheetRow> rows;
  resize_mapped(rows, count);
  tbb::parallel_for_each(chunks, [&](Chunk& chunk) {
    for (SheetRow& row : std::exchange(chunk.rows, {}))
      (rows[chunk.first_row++] = std::move(row)).line += chunk.first_line;
  });
  return rows;
}

/// The delimiter that gives the most rows of one width. A comma loses a tie, since it may be a
/// decimal mark.
char detect_delimiter(std::string_view text) {
  char best = ',';
  int most = 0;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    std::map<std::size_t, int> widths;
    for (const SheetRow& row : Splitter(text, delimiter, 1).rows(sample_rows)) {
      if (row.width > 1 && ++widths[row.width] > most) {
        most = widths[row.width];
        best = delimiter;
      }
    }
  }
  return best;
}

/// Recognises a table that is aligned by spaces, whose header begins with Age, or Year and Age.
/// Returns the text with tabs for the runs of spaces from the header on, and with no tabs above it.
std::optional<std::string> with_tabs(std::string_view text) {
  for (std::size_t start = 0, lines = 0; start < text.size() && lines < 10; ++lines) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const std::string_view line = text.substr(start, end - start);
    // A title may begin with Age too, but then the rows below it have a delimiter.
    const bool by_age = normalised(line).starts_with("age_") &&
                        text.find_first_of(",;|\t", start) == std::string_view::npos;
    if (by_age || (normalised(line).starts_with("year_age_") &&
                   line.find_first_of(",;|\t_") == std::string_view::npos)) {
      std::string tabbed(text.substr(0, start));
      std::ranges::replace(tabbed, '\t', ' ');
      for (std::size_t at = start; at < text.size(); ++at) {
        if (text[at] == ' ') continue;
        if (at > start && text[at - 1] == ' ' && text[at] != '\n' && !tabbed.empty() &&
            tabbed.back() != '\n')
          tabbed += '\t';
        tabbed += text[at];
      }
      return tabbed;
    }
    start = end + 1;
  }
  return std::nullopt;
}

}  // namespace

Sheet split_rows(std::string_view text, const std::string& file) {
  Sheet sheet{file};
  int first_line = 1;
  const std::optional<std::string> tabbed = with_tabs(text);
  // Excel reads the delimiter from a first line of this form.
  if (text.size() > 5 && text.starts_with("sep=") && text[5] == '\n') {
    sheet.delimiter = text[4];
    text.remove_prefix(6);
    first_line = 2;
  } else if (tabbed) {
    sheet.delimiter = '\t';
    text = *tabbed;
  } else {
    sheet.delimiter = detect_delimiter(text);
  }
  sheet.rows = split_more_rows(text, sheet, first_line, {});
  return sheet;
}

std::vector<SheetRow> split_more_rows(std::string_view text, const Sheet& top, int first_line,
                                      std::span<const char> skipped) {
  if (std::optional<std::vector<SheetRow>> rows =
          rows_by_pieces(text, top.delimiter, first_line, skipped))
    return std::move(*rows);
  Splitter splitter(text, top.delimiter, first_line, skipped);
  std::vector<SheetRow> rows = splitter.rows(text.size());
  if (splitter.broken_line() != 0) {
    refuse({top.file, splitter.broken_line(), 0, {}},
           "a quoted cell does not end at a closing quote; write a quote inside it as \"\"");
  }
  return rows;
}

}  // namespace lifehedge::host

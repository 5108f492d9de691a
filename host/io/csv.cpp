#include "host/io/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "host/io/text_file.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Rows that are looked at to find the delimiter and the header.
constexpr std::size_t sample_rows = 60;

std::size_t filled(const SheetRow& row) {
  return std::ranges::count_if(row.cells, [](const std::string& cell) { return !cell.empty(); });
}

/// Splits text into rows. Quotes follow RFC 4180.
class Splitter {
 public:
  Splitter(std::string_view text, char delimiter, int first_line)
      : text_(text), delimiter_(delimiter), line_(first_line) {}

  std::vector<SheetRow> rows(std::size_t most) {
    std::vector<SheetRow> result;
    while (at_ < text_.size() && result.size() < most && broken_line_ == 0) {
      SheetRow row{line_, {}};
      do {
        row.cells.push_back(cell());
      } while (at_ < text_.size() && text_[at_++] == delimiter_);
      ++line_;
      if (filled(row) > 0) result.push_back(std::move(row));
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
  std::size_t at_ = 0;
  int broken_line_ = 0;
};

/// The delimiter that gives the most rows of one width. A comma loses a tie, since it may be a
/// decimal mark.
char detect_delimiter(std::string_view text) {
  char best = ',';
  int most = 0;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    std::map<std::size_t, int> widths;
    for (const SheetRow& row : Splitter(text, delimiter, 1).rows(sample_rows)) {
      if (row.cells.size() > 1 && ++widths[row.cells.size()] > most) {
        most = widths[row.cells.size()];
        best = delimiter;
      }
    }
  }
  return best;
}

/// Recognises a table that is aligned by spaces, whose header begins with the words Year and Age.
/// Returns the text with tabs for the runs of spaces from the header on, and with no tabs above it.
std::optional<std::string> with_tabs(std::string_view text) {
  for (std::size_t start = 0, lines = 0; start < text.size() && lines < 10; ++lines) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const std::string_view line = text.substr(start, end - start);
    if (normalised(line).starts_with("year_age_") &&
        line.find_first_of(",;|\t_") == std::string_view::npos) {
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

/// Titles and notes fill far fewer cells than the rows below them.
std::size_t find_header(const std::vector<SheetRow>& rows) {
  std::vector<std::size_t> counts;
  for (std::size_t i = 0; i < std::min(rows.size(), sample_rows); ++i) {
    counts.push_back(filled(rows[i]));
  }
  std::vector<std::size_t> sorted = counts;
  std::ranges::sort(sorted);
  const std::size_t typical = sorted[sorted.size() / 2];
  std::size_t header = 0;
  while (2 * counts[header] <= typical ||
         (rows[header].cells[0].starts_with("# ") && header + 1 < counts.size())) {
    if (header + 1 == counts.size()) break;
    ++header;
  }
  return header;
}

void fit_to_header(const Sheet& sheet, SheetRow& row) {
  const std::size_t width = sheet.header.cells.size();
  while (row.cells.size() > width && row.cells.back().empty()) row.cells.pop_back();
  if (row.cells.size() == width) return;
  row.fault = located(
      {sheet.file, row.line, 0, {}},
      fmt::format("this row has {} cell{}, but the header on line {} has {}; {}", row.cells.size(),
                  row.cells.size() == 1 ? "" : "s", sheet.header.line, width,
                  row.cells.size() > width ? "put a cell that holds the delimiter in quotes"
                                           : "complete the row or remove it"));
  row.cells.resize(width);
}

}  // namespace

std::string normalised(std::string_view header) {
  std::string name;
  for (const char c : trimmed(header)) {
    if (c != ' ' && c != '-' && c != '_' && c != '\n') {
      name += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    } else if (!name.ends_with('_')) {
      name += '_';
    }
  }
  return name;
}

std::optional<std::size_t> Sheet::find(std::string_view name) const {
  const std::string wanted = normalised(name);
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < header.cells.size(); ++column) {
    if (normalised(header.cells[column]) != wanted) continue;
    if (found) {
      refuse({file, header.line, 0, {}},
             fmt::format("columns {} and {} are both named {}; rename one", *found + 1, column + 1,
                         in_quotes(name)));
    }
    found = column;
  }
  return found;
}

std::optional<std::size_t> Sheet::find_any(const std::vector<std::string_view>& names) const {
  for (const std::string_view name : names) {
    if (const std::optional<std::size_t> column = find(name)) return column;
  }
  return std::nullopt;
}

std::size_t Sheet::require(std::string_view name, const Place& named_at) const {
  if (const std::optional<std::size_t> column = find(name)) return *column;
  refuse(named_at, fmt::format("{}:{} has no column {}; {}", printable(file), header.line,
                               in_quotes(name), suggestion(name, header.cells)));
}

Place Sheet::place(const SheetRow& row, std::size_t column) const {
  return {file, row.line, 0, "column " + in_quotes(header.cells[column])};
}

Sheet split_rows(std::string_view text, const std::string& file) {
  Sheet sheet;
  sheet.file = file;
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
  Splitter splitter(text, sheet.delimiter, first_line);
  sheet.rows = splitter.rows(text.size());
  if (splitter.broken_line() != 0) {
    refuse({file, splitter.broken_line(), 0, {}},
           "a quoted cell does not end at a closing quote; write a quote inside it as \"\"");
  }
  return sheet;
}

Sheet with_header(Sheet rows, bool keeps_faults) {
  Sheet sheet = std::move(rows);
  const std::string& file = sheet.file;
  if (sheet.rows.empty()) refuse({file, 0, 0, {}}, "the file is empty");
  const auto header = sheet.rows.begin() + static_cast<std::ptrdiff_t>(find_header(sheet.rows));
  sheet.header = *header;
  for (auto row = sheet.rows.begin(); row != header; ++row) {
    for (const std::string& cell : row->cells) sheet.title.append(cell).append(" ");
  }
  sheet.rows.erase(sheet.rows.begin(), header + 1);
  while (sheet.header.cells.back().empty()) sheet.header.cells.pop_back();
  if (sheet.rows.empty())
    refuse({file, sheet.header.line, 0, {}}, "there is no row below the header");
  std::vector<std::string> faults;
  for (SheetRow& row : sheet.rows) {
    // A workbook does not store the empty cells at a row's end.
    if (sheet.day_zero) row.cells.resize(std::max(row.cells.size(), sheet.header.cells.size()));
    fit_to_header(sheet, row);
    if (!row.fault.empty()) faults.push_back(row.fault);
  }
  if (!faults.empty() && !keeps_faults) refuse_all(faults);
  return sheet;
}

void refuse_all(const std::vector<std::string>& faults) {
  constexpr std::size_t most = 100;
  std::string message;
  for (std::size_t n = 0; n < std::min(faults.size(), most); ++n)
    message.append(n > 0 ? "\n" : "").append(faults[n]);
  if (faults.size() > most) message += fmt::format("\nand {} more bad rows", faults.size() - most);
  throw InputError(message);
}

}  // namespace lifehedge::host

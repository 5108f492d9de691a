#include "host/io/blocks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "host/io/cell_numbers.hpp"
#include "host/io/header.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_blocks = 1'000;

/// Returns the cells of a row in these columns, counted from the first of them.
SheetRow columns_of(const SheetRow& row, std::size_t first, std::size_t end) {
  SheetRow part{row.line, {}, std::max(row.width, first) - first};
  for (auto cell = std::ranges::lower_bound(row.cells, first, {}, &SheetCell::column);
       cell != row.cells.end() && cell->column < end; ++cell)
    part.cells.emplace_back(*cell).column -= first;
  return part;
}

std::string without_digits(std::string text) {
  std::erase_if(text, [](char c) { return c >= '0' && c <= '9'; });
  return text;
}

/// Returns the upper header of each column. Where the lower headers repeat, each run of them takes
/// the one text above it, wherever that stands. Otherwise a text runs on to the right.
std::vector<std::string> spanning_headers(const SheetRow& upper, const SheetRow& lower,
                                          std::size_t labels, std::size_t width) {
  std::vector<std::size_t> starts;
  for (const SheetCell& cell : lower.cells) {
    if (cell.column > labels && (starts.empty() || cell.text == lower[starts[0]]))
      starts.push_back(cell.column);
  }
  std::vector<const SheetCell*> texts;
  for (const SheetCell& cell : upper.cells) {
    if (cell.column > labels) texts.push_back(&cell);
  }
  const bool by_runs = starts.size() > 1 && starts.size() == texts.size();
  std::vector<std::string> headers(width);
  for (std::size_t n = 0; n < texts.size(); ++n) {
    const SheetCell& cell = *texts[n];
    std::size_t end = width;
    if (n + 1 < texts.size()) end = by_runs ? starts[n + 1] : texts[n + 1]->column;
    if (cell.more_columns > 0) end = cell.column + cell.more_columns + 1;
    for (std::size_t c = by_runs ? starts[n] : cell.column; c < std::min(end, width); ++c)
      headers[c] = cell.text;
  }
  return headers;
}

/// Refuses the rows that do not fit their header. The last columns may begin late or end early, and
/// a text file then need not have their delimiters. One short row at the end is taken for a file
/// that was cut, unless the column has just reached a probability of 1.
void check_widths(const Sheet& sheet, std::size_t width) {
  const auto is_short = [&](const SheetRow& row) { return row.width < width; };
  const auto first = std::ranges::find_if_not(sheet.rows, is_short);
  auto end = std::find_if_not(sheet.rows.rbegin(), sheet.rows.rend(), is_short).base();
  if (first != sheet.rows.end() && end + 1 == sheet.rows.end() &&
      read_cell(end[-1][width - 1], '.') != 1)
    ++end;
  std::vector<std::string> faults;
  for (auto row = sheet.rows.begin(); row != sheet.rows.end(); ++row) {
    const bool is_ragged_end = first != sheet.rows.end() &&
                               ((row < first && first - sheet.rows.begin() > 1) || row >= end);
    if (row->cells.size() < 2 || is_ragged_end) continue;
    if (std::string fault = width_fault(sheet, *row, width); !fault.empty())
      faults.push_back(std::move(fault));
  }
  if (!faults.empty()) refuse_all(faults);
}

/// Reads the tables in one range of columns, from the top down.
class BlockReader {
 public:
  BlockReader(const Sheet& sheet, const RowLabels& labels, std::vector<SheetRow> rows,
              const Block& first)
      : sheet_(sheet), labels_(labels), rows_(std::move(rows)), first_(first) {}

  void read(std::vector<Block>& blocks) {
    const auto header = std::ranges::find(rows_, first_.sheet.header.line, &SheetRow::line);
    std::span<const SheetRow> above(rows_.begin(), header);
    next_ = above.size();
    Block block = first_;
    while (next_ < rows_.size() && blocks.size() < most_blocks) {
      // A table under another may have its own header, or only its own title.
      const bool has_header = is_header(rows_[next_]);
      if (has_header) read_header(above, block);
      for (const SheetRow& row : above) {
        block.own_title = joined(row);
        block.sheet.title += block.own_title + " ";
      }
      read_rows(block);
      blocks.push_back(block);
      block.sheet.rows.clear();
      block.sheet.title = first_.sheet.title;
      block.own_title.clear();
      above = read_notes(block);
    }
    std::string notes;
    for (const SheetRow& row : above.first(std::min<std::size_t>(above.size(), 20)))
      notes += joined(row) + " ";
    for (Block& each : blocks) {
      if (each.notes.empty()) each.notes = notes;
    }
  }

 private:
  const SheetCell& label(const SheetRow& row) const { return row.cell(first_.labels); }

  bool is_header(const SheetRow& row) const {
    return row.line == first_.sheet.header.line ||
           (first_.labels_are_named && label(row).text == first_.sheet.header[first_.labels]);
  }

  bool has_figures(const SheetRow& row) const {
    return std::ranges::any_of(row.cells, [&](const SheetCell& cell) {
      return cell.column != first_.labels && cell.column < width_ && is_figure(cell);
    });
  }

  /// A footnote may begin with its number, but has more words than a label.
  bool is_data(const SheetRow& row) const {
    if (label(row).kind == SheetCell::Kind::uncalculated_formula) return true;
    if (!labels_.is_label(label(row))) return false;
    return has_figures(row) || is_figure(label(row)) || label(row).text.ends_with('+') ||
           std::ranges::any_of(row.cells, [&](const auto& c) { return c.column != first_.labels; });
  }

  /// Numbers are headers only if they are whole and stand under a text that spans them.
  bool continues_header(const SheetRow& row, const SheetRow& header) const {
    if (is_data(row) || row.cells.size() < 2 - static_cast<std::size_t>(label(row).text.empty()))
      return false;
    if (!has_figures(row)) return true;
    return (label(row).text.empty() || label(row).text == label(header).text) &&
           row.cells.back().column > header.cells.back().column;
  }

  /// An upper header stands directly on the lower. A title that a comma has cut in two is none.
  bool spans_columns(const SheetRow& upper, const SheetRow& lower) const {
    return upper.line + 1 == lower.line && upper.end() > first_.labels + 1 &&
           (label(upper).text.empty() || upper.end() > upper.cells.size());
  }

  /// Takes the header's upper rows off `above`.
  void read_header(std::span<const SheetRow>& above, Block& block) {
    std::vector<const SheetRow*> rows{&rows_[next_++]};
    block.sheet.header = *rows[0];
    while (rows.size() < 6 && !above.empty() && spans_columns(above.back(), *rows[0])) {
      rows.insert(rows.begin(), &above.back());
      above = above.first(above.size() - 1);
    }
    width_ = ~std::size_t{0};
    while (next_ < rows_.size() && rows.size() < 9 &&
           continues_header(rows_[next_], block.sheet.header))
      rows.push_back(&rows_[next_++]);
    width_ = std::max(block.sheet.header.end(), rows.back()->end());
    name_columns(rows, block);
  }

  void name_columns(const std::vector<const SheetRow*>& rows, Block& block) const {
    block.name_parts.assign(width_, {});
    block.sheet.names.assign(width_, "");
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const bool is_last = r + 1 == rows.size();
      const std::vector<std::string> spanning =
          is_last ? std::vector<std::string>(width_)
                  : spanning_headers(*rows[r], *rows.back(), first_.labels, width_);
      for (std::size_t c = 0; c < width_; ++c) {
        const bool is_own = rows[r]->line >= block.sheet.header.line;
        std::string part = is_own || is_last ? sheet_.text(*rows[r], c) : "";
        // A text spans only the columns that have a header below it.
        if (!is_last && c > first_.labels && !(*rows.back())[c].empty()) part = spanning[c];
        std::vector<std::string>& parts = block.name_parts[c];
        if (part.empty() || (!parts.empty() && parts.back() == part)) continue;
        block.sheet.names[c] += (parts.empty() ? "" : " ") + part;
        parts.push_back(part);
      }
    }
  }

  void read_rows(Block& block) {
    Sheet& sheet = block.sheet;
    block.preamble.clear();
    for (; next_ < rows_.size() && !is_data(rows_[next_]); ++next_) {
      if (has_figures(rows_[next_])) block.preamble.push_back(rows_[next_]);
    }
    // A label with no figure beside it is no note if it is worded as the one before.
    const auto goes_on = [&](const SheetRow& row) {
      return is_data(row) ||
             (!sheet.rows.empty() && labels_.is_label(label(row)) &&
              without_digits(label(row).text) == without_digits(label(sheet.rows.back()).text));
    };
    for (; next_ < rows_.size() && goes_on(rows_[next_]); ++next_)
      sheet.rows.push_back(std::move(rows_[next_]));
    check_widths(sheet, width_);
    if (sheet.rows.empty() && !block.preamble.empty()) refuse_label(block, block.preamble[0]);
    if (sheet.rows.empty()) refuse(sheet.place(sheet.header), "there is no row below the header");
  }

  /// Returns the rows up to the next header or label. Refuses one that has figures, and that does
  /// not read as a note or a total.
  std::span<const SheetRow> read_notes(const Block& block) {
    const std::size_t first = next_;
    for (; next_ < rows_.size() && !is_header(rows_[next_]) && !is_data(rows_[next_]); ++next_) {
      const SheetRow& row = rows_[next_];
      const std::string& text = row.cells[0].text;
      const Words words(text);
      const bool is_note = text.find(':') != std::string::npos || words.list().size() > 3 ||
                           words.has_any({"total", "sum", "all", "average", "mean", "source"});
      if (has_figures(row) && !is_note) refuse_label(block, row);
    }
    return std::span(rows_).subspan(first, next_ - first);
  }

  [[noreturn]] void refuse_label(const Block& block, const SheetRow& row) const {
    refuse(block.sheet.place(row, block.labels),
           fmt::format("expected {}, but found {}", labels_.expected, in_quotes(label(row).text)));
  }

  const Sheet& sheet_;
  const RowLabels& labels_;
  std::vector<SheetRow> rows_;
  const Block& first_;
  std::size_t next_ = 0;
  std::size_t width_ = 0;
};

/// Returns whether labels follow soon below a cell, with no likelier header before them. A title or
/// a line such as `Age basis,nearest` may name the labels too.
bool heads_labels(const SheetRow& row, const SheetCell& cell, std::span<const SheetRow> below,
                  const RowLabels& labels) {
  if (row.cells.size() < 2) return false;
  for (const SheetRow& next : below.first(std::min<std::size_t>(below.size(), 30))) {
    if (labels.is_label(next.cell(cell.column))) return true;
    const auto names_labels = [&](const SheetCell& other) {
      const bool is_merged = other.column == cell.column && other.text == cell.text;
      return !is_merged && labels.rank_header(other.text) >= labels.rank_header(cell.text);
    };
    if (next.cells.size() >= row.cells.size() && std::ranges::any_of(next.cells, names_labels))
      return false;
  }
  return false;
}

/// Finds the header and its column of labels: the first row that names such a column. If none does,
/// the labels are in the first column that is used.
Block with_first_header(const Sheet& sheet, const RowLabels& labels) {
  Block block{
      {sheet.file, sheet.name, sheet.delimiter, sheet.day_zero, sheet.frame}, {}, {}, 0, false, {}};
  const std::size_t likely = header_row(sheet);
  block.sheet.header = sheet.rows[likely];
  block.labels = sheet.rows[likely].cells[0].column;
  for (const SheetRow& row : std::span(sheet.rows).subspan(likely)) {
    if (row.cells.size() > 1)
      block.labels = std::min<std::size_t>(block.labels, row.cells[0].column);
  }
  for (std::size_t n = 0; n < std::min<std::size_t>(sheet.rows.size(), 200); ++n) {
    const auto below = std::span(sheet.rows).subspan(n + 1);
    int best = 0;
    for (const SheetCell& cell : sheet.rows[n].cells) {
      const int rank = labels.rank_header(cell.text);
      if (rank <= best || !heads_labels(sheet.rows[n], cell, below, labels)) continue;
      best = rank;
      block.labels = cell.column;
    }
    if (best == 0) continue;
    block.sheet.header = sheet.rows[n];
    block.labels_are_named = true;
    break;
  }
  return block;
}

}  // namespace

std::vector<Block> find_blocks(const Sheet& sheet, const RowLabels& labels) {
  Block first = with_first_header(sheet, labels);
  const SheetRow header = first.sheet.header;
  // Each repeat of the labels' header begins another table, to the right of the first.
  std::vector<std::size_t> starts{0};
  for (const SheetCell& cell : header.cells) {
    if (first.labels_are_named && cell.column > first.labels &&
        normalised(cell.text) == normalised(header[first.labels]) && starts.size() < most_blocks)
      starts.push_back(cell.column - (first.labels - header.cells[0].column));
  }
  if (starts.size() > 1) starts[0] = header.cells[0].column;
  first.labels -= starts[0];
  std::vector<Block> blocks;
  for (std::size_t n = 0; n < starts.size(); ++n) {
    const std::size_t end = n + 1 < starts.size() ? starts[n + 1] : ~std::size_t{0};
    first.sheet.header = columns_of(header, starts[n], end);
    first.sheet.title.clear();
    std::vector<SheetRow> rows;
    for (const SheetRow& row : sheet.rows) {
      SheetRow part = columns_of(row, starts[n], end);
      // A line that stands above only the first table is the title of all.
      if (starts.size() > 1 && row.line < header.line && row.end() <= starts[1]) {
        first.sheet.title += joined(row) + " ";
      } else if (!part.cells.empty()) {
        rows.push_back(std::move(part));
      }
    }
    BlockReader(sheet, labels, std::move(rows), first).read(blocks);
  }
  return blocks;
}

}  // namespace lifehedge::host

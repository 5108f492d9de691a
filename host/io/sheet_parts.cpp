#include "host/io/sheet_parts.hpp"

#include <algorithm>

#include "host/io/csv.hpp"
#include "host/io/exports.hpp"
#include "host/io/fields.hpp"
#include "host/io/frame.hpp"
#include "host/io/header.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t part_bytes = std::size_t{2} << 20U;

class PartReader {
 public:
  PartReader(const SheetParts& parts, const Value& map, Files& files)
      : parts_(parts), map_(map), files_(files) {}

  /// Passes on a part whose header, if it has one, has been found.
  void pass(Sheet& part) {
    if (!top_) begin(part);
    for (const std::string& warning : part.warnings) files_.warn({}, warning);
    for (RowFilter& filter : filters_) filter.apply(part, 0);
    if (!part.rows.empty()) parts_.receive(part);
  }

  void pass_rows(Sheet rows) {
    if (parts_.choose) {
      rows = with_header(std::move(rows));
    } else {
      for (const SheetRow& row : rows.rows)
        rows.names.resize(std::max(rows.names.size(), row.end()));
    }
    pass(rows);
  }

  /// Takes some whole lines of a text file.
  void pass_lines(std::string_view bytes, const std::string& file) {
    const Value* encoding = map_.find("encoding");
    const std::string text =
        files_.decoded(bytes, file, encoding != nullptr ? text_of(*encoding) : "");
    if (top_) {
      Sheet part = *top_;
      part.rows = split_more_rows(text, part, next_line_, skipped_);
      if (parts_.choose && !part.rows.empty()) check_records(part);
      pass(part);
    } else {
      Sheet rows = split_rows(text, file);
      keep_marked_rows(rows, false);
      pass_rows(std::move(rows));
    }
    for (std::size_t at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1))
      ++next_line_;
  }

  void finish() const {
    for (const RowFilter& filter : filters_) filter.check();
  }

 private:
  void begin(const Sheet& first) {
    Sheet& top = top_.emplace(first);
    top.rows = {};
    top.warnings = {};
    if (!parts_.choose) return;
    skipped_.assign(first.names.size(), 1);
    // The first cell tells a note from a record.
    skipped_[0] = 0;
    for (const std::size_t column : parts_.choose(first)) skipped_[column] = 0;
    for (const Value& entry : entries_of(map_.find("where"), 100))
      skipped_[filters_.emplace_back(entry, first.require(entry.name, entry.place)).column()] = 0;
  }

  const SheetParts& parts_;
  const Value& map_;
  Files& files_;
  std::optional<Sheet> top_;  ///< Without its rows.
  std::vector<char> skipped_;
  std::vector<RowFilter> filters_;
  int next_line_ = 1;
};

/// Returns where the last line that is surely whole ends, some way before the end of the bytes. So
/// the last part is never a few notes alone.
std::size_t end_of_part(std::string_view bytes) {
  const std::size_t feed = bytes.rfind('\n', part_bytes);
  return (feed != std::string_view::npos ? feed : bytes.rfind('\r', part_bytes)) + 1;
}

void read_text(const std::filesystem::path& file, const Place& named_at, PartReader& reader,
               Files& files) {
  Hasher hasher;
  std::string bytes;
  read_chunks(file, limits::path_bytes, named_at, [&](std::string_view chunk) {
    hasher.add(chunk);
    bytes += chunk;
    if (bytes.size() < part_bytes + part_bytes / 16) return true;
    const std::size_t end = end_of_part(bytes);
    if (end == 0)
      refuse({file.string(), 0, 0, {}}, "a line is over 2 MiB long; this is no table of paths");
    reader.pass_lines(std::string_view(bytes).substr(0, end), file.string());
    bytes.erase(0, end);
    return true;
  });
  reader.pass_lines(bytes, file.string());
  files.opened.push_back({file.string(), hasher.hash()});
}

/// A workbook, a Parquet file and UTF-16 all have a zero among their first bytes.
bool is_long_text(const std::filesystem::path& file, const Place& named_at) {
  std::error_code no_size;
  if (std::filesystem::file_size(file, no_size) <= part_bytes || no_size) return false;
  bool has_zero = false;
  read_chunks(file, limits::path_bytes, named_at, [&](std::string_view chunk) {
    has_zero = chunk.find('\0') != std::string_view::npos;
    return false;
  });
  return !has_zero;
}

}  // namespace

void SheetParts::read(const Value& name, const Value& map, Files& files) const {
  PartReader reader(*this, map, files);
  if (const std::shared_ptr<const DataFrame> frame = files.frame_of(name)) {
    files.opened.push_back({frame->name, hash_of(*frame)});
    constexpr std::size_t part_rows = 20'000;
    for (Sheet part = sheet_of(frame, 0, part_rows); !part.rows.empty();) {
      const std::size_t first_row = part.rows.back().line + 1 - first_frame_line;
      reader.pass(part);
      part = sheet_of(frame, first_row, part_rows);
    }
  } else if (is_long_text(files.path_of(name), name.place)) {
    if (const Value* sheet = map.find("sheet")) refuse(sheet->place, "only a workbook has sheets");
    read_text(files.path_of(name), name.place, reader, files);
  } else {
    reader.pass_rows(files.open(name, &map, false, limits::whole_path_bytes).second);
  }
  reader.finish();
}

}  // namespace lifehedge::host

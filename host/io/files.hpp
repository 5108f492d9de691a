#pragma once

#include <any>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/io/document.hpp"
#include "host/io/file_keys.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Opens the files that a study names, and keeps what a result must say about them.
struct Files {
  /// A file's bytes, or the frame that stands for it.
  struct Content {
    std::filesystem::path file;
    std::string bytes;
    std::shared_ptr<const DataFrame> frame;
  };
  struct Contents {
    FrameFinder find_frame;
    std::map<std::string, Content> by_name;
    /// What a reader has made of files that are too large to keep, by a key of its own.
    std::map<std::string, std::any> readings;
  };

  std::filesystem::path folder;
  std::vector<InputFile> opened;
  std::vector<std::string> warnings;
  /// What each file held when it was first opened. The scenarios of a study share it.
  std::shared_ptr<Contents> contents = std::make_shared<Contents>();

  /// Reads the file that the value names, which becomes the last of `opened`. The map that it
  /// stands in may give a `sheet` or an `encoding`. XML is returned as its text, and all else as
  /// rows.
  std::pair<std::string, Sheet> open(const Value& name, const Value* map, bool may_be_xml,
                                     std::size_t limit = limits::data_bytes);
  /// Opens a list of records, finds its header, and applies `columns` and `where`. See
  /// `with_header`.
  Sheet sheet(const Value& name, const Value* map = nullptr);
  /// The same for a book, which keeps its bad rows, and whose `columns` are left to its reader. Of
  /// a frame it holds only the first rows, which show how text is written; the rest are to be read
  /// from `Sheet::frame`.
  Sheet book(const Value& name, const Value* map);

  /// Returns the file that the value names.
  std::filesystem::path path_of(const Value& name) const;
  /// Returns the frame that stands for that file, or null.
  std::shared_ptr<const DataFrame> frame_of(const Value& name) const;
  /// Adds to what `check` says about how one of `opened` was read, by default the last.
  void describe(const std::string& reading, std::optional<std::size_t> file = {});
  void warn(const Place& place, std::string_view message);
  /// Decodes, and warns if the encoding had to be guessed.
  std::string decoded(std::string_view bytes, const std::string& file,
                      const std::string& code_page = {});
};

/// Returns files that are looked for among these frames first.
Files files_with(FrameFinder find_frame, std::filesystem::path folder = {});

}  // namespace lifehedge::host

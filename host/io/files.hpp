#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/base/hash.hpp"
#include "host/io/document.hpp"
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
  };

  std::filesystem::path folder;
  std::vector<InputFile> opened;
  std::vector<std::string> warnings;
  /// What each file held when it was first opened. The scenarios of a study share it.
  std::shared_ptr<Contents> contents = std::make_shared<Contents>();

  /// Reads the file that the value names, which becomes the last of `opened`. The map that it
  /// stands in may give a `sheet` or an `encoding`. XML is returned as its text, and all else as
  /// rows.
  std::pair<std::string, Sheet> open(const Value& name, const Value* map, bool may_be_xml);
  /// Opens a list of records, and finds its header. See `with_header`.
  Sheet sheet(const Value& name, const Value* map = nullptr);
  /// The same for a book, which keeps its bad rows. Of a frame it holds only the first rows, which
  /// show how text is written; the rest are to be read from `Sheet::frame`.
  Sheet book(const Value& name, const Value* map);

  /// Opens a list of records that may be too long to hold as cells, and passes on its parts in
  /// turn.
  void read_in_parts(const Value& name, const Value* map,
                     const std::function<void(const Sheet&)>& receive);
  /// Adds to what `check` says about how one of `opened` was read, by default the last.
  void describe(const std::string& reading, std::optional<std::size_t> file = {});
  void warn(const Place& place, std::string_view message);
  /// Decodes, and warns if the encoding had to be guessed.
  std::string decoded(std::string_view bytes, const std::string& file,
                      const std::string& code_page = {});
};

/// Returns files that are looked for among these frames first.
Files files_with(FrameFinder find_frame, std::filesystem::path folder = {});

/// These keys, and those that can stand beside the name of any data file.
std::vector<std::string> file_keys(std::vector<std::string> keys);

}  // namespace lifehedge::host

#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace lifehedge {

/// A table in memory, whose columns are equally long.
struct DataFrame {
  /// A missing value is NaN or an empty text. Text is UTF-8, and a date is text as in 2025-12-31.
  struct Column {
    std::string name;
    std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::string>> values;
  };

  std::string name;  ///< What messages call it.
  std::vector<Column> columns;
  /// What messages call each row. Without it, rows are counted from 0.
  std::optional<Column> index{};
};

/// Is asked for each data file that a study names, before the file is opened. It returns the
/// frame that stands for that file, or null if the file is to be read.
using FrameFinder =
    std::function<std::shared_ptr<const DataFrame>(const std::filesystem::path& file)>;

}  // namespace lifehedge

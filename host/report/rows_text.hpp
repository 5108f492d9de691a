#pragma once

#include <fmt/format.h>

#include <string>

#include "host/base/in_parts.hpp"

namespace lifehedge::host {

/// Appends the text of many rows, which `write(buffer, row)` writes on all cores.
template <class Write>
void append_rows(std::string& text, std::size_t rows, const Write& write) {
  const std::size_t before = text.size();
  in_parts(
      static_cast<int>(rows),
      [&](int first, int end) {
        fmt::memory_buffer buffer;
        for (int row = first; row < end; ++row) write(buffer, row);
        return std::pair(end - first, fmt::to_string(buffer));
      },
      [&](const std::pair<int, std::string>& part) {
        if (text.size() == before && part.first > 0)
          text.reserve(before + rows * (part.second.size() / part.first * 9 / 8 + 1));
        text += part.second;
      });
}

}  // namespace lifehedge::host

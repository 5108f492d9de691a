#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "host/model/study.hpp"
#include "lifehedge/data_frame.hpp"

namespace lifehedge::host {

/// Reads a study from the bytes of its YAML. `file` names it in messages.
Study read_study(std::string_view bytes, const std::string& file,
                 const std::filesystem::path& folder, const std::vector<std::string>& overrides,
                 const FrameFinder& find_frame = {});

}  // namespace lifehedge::host

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lifehedge::host {

struct Example {
  std::string name;
  std::string_view text;  ///< Its first line is a comment that says what it shows.
};

/// The studies in configs/, as they were when the program was built.
const std::vector<Example>& examples();

}  // namespace lifehedge::host

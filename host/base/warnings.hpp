#pragma once

#include <algorithm>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// The warnings of one run, in the order in which they arose and without repeats.
class Warnings {
 public:
  Warnings() = default;
  explicit Warnings(std::vector<std::string> earlier) : list_(std::move(earlier)) {}

  void add(const Place& place, std::string_view message) {
    // Products that share a piece of the study reach one place by different keys.
    if (place.line > 0 &&
        !seen_.insert(located({place.file, place.line, place.column, {}}, message)).second)
      return;
    std::string text = located(place, message);
    if (std::ranges::find(list_, text) == list_.end()) list_.push_back(std::move(text));
  }
  const std::vector<std::string>& list() const { return list_; }

 private:
  std::vector<std::string> list_;
  std::set<std::string> seen_;
};

}  // namespace lifehedge::host

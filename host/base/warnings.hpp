#pragma once

#include <algorithm>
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
    std::string text = located(place, message);
    if (std::ranges::find(list_, text) == list_.end()) list_.push_back(std::move(text));
  }
  const std::vector<std::string>& list() const { return list_; }

 private:
  std::vector<std::string> list_;
};

}  // namespace lifehedge::host

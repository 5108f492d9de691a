#pragma once

#include <string>
#include <vector>

#include "kernels/portable.hpp"

namespace lifehedge::host {

/// Returns the size as an `int`, which is the type of every index in a plan.
template <class T>
int size_of(const std::vector<T>& values) {
  return static_cast<int>(values.size());
}

/// Appends `records` to `array`, and returns where they are in it.
template <class T>
kernels::Range append(std::vector<T>& array, const std::vector<T>& records) {
  const kernels::Range range{size_of(array), size_of(records)};
  array.insert(array.end(), records.begin(), records.end());
  return range;
}

/// The names of a list of things that have one.
template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& things) {
  std::vector<std::string> names;
  names.reserve(things.size());
  for (const Named& thing : things) names.push_back(thing.name);
  return names;
}

}  // namespace lifehedge::host

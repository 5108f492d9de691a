#pragma once

#include <string_view>

namespace lifehedge::test {

/// The one argument of the kernels below. Each has a fault, or none, by the value of `choice`.
struct Planted {
  double* values = nullptr;
  int choice = 0;
};

const void* planted_kernel(std::string_view name);

}  // namespace lifehedge::test

#pragma once

#include <cstddef>

namespace lifehedge::kernels {

/// Room for the widest lane.
struct alignas(64) Line {
  std::byte bytes[128];  // NOLINT(*-avoid-c-arrays): raw storage for lanes of any type
};

}  // namespace lifehedge::kernels

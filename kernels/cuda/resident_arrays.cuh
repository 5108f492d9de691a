#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <tuple>

#include "kernels/cuda/resources.cuh"

namespace lifehedge::kernels {

/// An array of the host, with the way to turn its elements into a device's.
struct LongArray {
  const char* data = nullptr;
  std::size_t count = 0;
  std::size_t host_size = 0;  ///< Of an element.
  std::size_t device_size = 0;
  /// The ascending positions of the few elements that may differ in a copy that still serves.
  std::span<const int> changing;
  std::function<void(std::size_t first, std::size_t count, char* to)> convert;
};

/// The long arrays of recent plans, which stay on one GPU. They are known by their contents, so a
/// later pass, or a shifted plan, sends only what differs. All the host's cores hash and convert
/// them.
class ResidentArrays {
 public:
  using Memory = std::shared_ptr<const DeviceArray<char>>;

  struct Copy {
    Memory memory;
    bool is_stale = false;  ///< The caller must send its changing elements.
  };

  static constexpr std::size_t least_bytes = std::size_t{64} << 10U;

  explicit ResidentArrays(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// Returns the array's copy on the current device, and sends it first if there is none.
  Copy find(const LongArray& array, cudaStream_t stream);

  /// Keeps nothing from now on. Returns false if there was nothing to release.
  bool release_for_good();

 private:
  struct Entry {
    Memory memory;
    std::size_t hash_of_changing = 0;
  };

  Memory upload(const LongArray& array, cudaStream_t stream);

  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  /// By the hash of the other elements, the count, and an element's size on the device.
  std::map<std::tuple<std::size_t, std::size_t, std::size_t>, Entry> arrays_;
  Pinned staging_;
  std::size_t staging_bytes_ = 0;
};

}  // namespace lifehedge::kernels

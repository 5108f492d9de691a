#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string_view>
#include <tuple>
#include <utility>

#include "kernels/cuda/resources.cuh"

namespace lifehedge::kernels {

/// The long arrays of recent plans, which stay on one GPU. They are known by their contents, so a
/// later pass, or a shifted plan, sends only what differs.
class ResidentArrays {
 public:
  using Memory = std::shared_ptr<const DeviceArray<char>>;

  static constexpr std::size_t least_bytes = std::size_t{64} << 10U;

  explicit ResidentArrays(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// Returns the copy of these bytes of the host that has `size` bytes, which `upload` may make.
  Memory find(std::string_view contents, std::size_t size, const std::function<Memory()>& upload) {
    const Key key{std::hash<std::string_view>()(contents), contents.size(), size};
    if (const auto found = arrays_.find(key); found != arrays_.end()) return found->second;
    // A pass over a book in parts reads them in a cycle, so the first that fit are kept.
    Memory memory = upload();
    if (bytes_ + size <= most_bytes_) {
      bytes_ += size;
      arrays_[key] = memory;
    }
    return memory;
  }

  /// Keeps nothing from now on. Returns false if there was nothing to release.
  bool release_for_good() {
    most_bytes_ = 0;
    arrays_.clear();
    return std::exchange(bytes_, 0) > 0;
  }

 private:
  using Key = std::tuple<std::size_t, std::size_t, std::size_t>;

  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  std::map<Key, Memory> arrays_;
};

}  // namespace lifehedge::kernels

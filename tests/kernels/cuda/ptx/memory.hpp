#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "tests/kernels/cuda/ptx/kernel.hpp"

// The memory of the interpreted GPUs. Device addresses are invented and never used twice, so the
// host cannot read through one, and a pointer to freed memory or to the host is always noticed.

namespace lifehedge::ptx {

/// Each byte of fresh memory. It is NaN in either precision.
constexpr std::byte poison{0xFF};

/// An address is the number of a region, and then this many bits of an offset in it.
constexpr unsigned offset_bits = 36;
constexpr std::uint64_t first_region = std::uint64_t{1} << 26U;
/// Where the other spaces appear among the generic addresses.
constexpr std::uint64_t shared_window = (first_region - 1) << offset_bits;
constexpr std::uint64_t local_window = (first_region - 2) << offset_bits;
constexpr std::uint64_t parameter_window = (first_region - 3) << offset_bits;

/// Who makes an access, and when. Time advances at each launch, block and barrier, and blocks run
/// one after another. Two accesses race unless a launch, a barrier or one thread orders them.
struct Accessor {
  static constexpr std::uint16_t several_threads = 0xFFFF;

  std::uint32_t launch_began = 0;
  std::uint32_t block_began = 0;
  std::uint32_t now = 0;
  std::uint16_t thread = 0;
};

/// Atomic additions of integers commute. Those of floating-point numbers do not, and so are writes.
enum class Access { read, write, add_integer };

/// An allocation, or a block's shared memory, with the last accesses to each of its 32-bit words.
class Region {
 public:
  /// Unless it `has_contents`, any access is out of bounds.
  Region(std::size_t size, int device, bool has_contents = true)
      : bytes_(has_contents ? size : 0, poison),
        pages_(bytes_.size() / 4 / page_words + 1),
        size_(size),
        device_(device) {}

  std::size_t size() const { return size_; }
  int device() const { return device_; }
  std::span<std::byte> bytes() { return bytes_; }

  /// Returns the place of some bytes. Throws a `Fault` if they are out of bounds.
  std::byte* at(std::uint64_t offset, std::size_t size);

  /// Records an access. Throws a `Fault` if it races with an earlier one.
  void record(std::uint64_t offset, std::size_t size, Access access, const Accessor& who);

 private:
  struct Visit {
    std::uint32_t time = 0;
    std::uint16_t thread = 0;
  };
  using Word = std::array<Visit, 3>;  ///< By `Access`.
  static constexpr std::size_t page_words = 1024;

  std::vector<std::byte> bytes_;
  std::vector<std::unique_ptr<std::array<Word, page_words>>> pages_;
  std::size_t size_;
  int device_;
};

/// The global memory of all devices.
class GlobalMemory {
 public:
  /// The device of a module's variables, which every device has.
  static constexpr int every_device = -1;

  std::uint64_t allocate(std::size_t size, int device, bool has_contents = true);
  /// Returns false if no allocation begins at this address.
  bool free(std::uint64_t address);
  std::size_t used(int device) const;

  /// Returns the allocation that an address is in or beyond. Throws a `Fault` if this device has
  /// none.
  Region& region_of(std::uint64_t address, int device);

  std::uint32_t tick() { return ++time_; }

 private:
  std::vector<std::unique_ptr<Region>> regions_;
  std::uint32_t time_ = 0;
};

inline std::uint64_t offset_of(std::uint64_t address) {
  return address & ((std::uint64_t{1} << offset_bits) - 1);
}

/// The 32-byte sectors that a warp's access touches.
int sectors_of(const Register& addresses, Mask mask);

/// The turns beyond the least that shared memory takes for a warp's access. It has 32 banks of
/// 32-bit words, and serves wider accesses for a half or a quarter of the warp at a time.
int bank_conflicts_of(const Register& addresses, Mask mask, int size);

}  // namespace lifehedge::ptx

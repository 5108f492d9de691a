#include "tests/kernels/cuda/ptx/memory.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace lifehedge::ptx {
namespace {

[[noreturn]] void report_race(int earlier, Access access, bool between_blocks) {
  constexpr std::array names{"read", "write", "atomic addition"};
  throw Fault(fmt::format("a race {}: this {} is not ordered after another thread's {}",
                          between_blocks ? "between blocks" : "within a block",
                          names.at(static_cast<int>(access)), names.at(earlier)));
}

/// Returns the different values of `address / unit` among the lanes of a mask, and their number.
std::pair<Register, int> distinct(const Register& addresses, Mask mask, unsigned unit) {
  Register units{};
  int count = 0;
  for (int lane = 0; lane < warp_size; ++lane) {
    const std::uint64_t own = addresses[lane] >> std::countr_zero(unit);
    if (count > 0 && units[count - 1] == own) continue;
    if ((mask >> lane & 1U) != 0 &&
        std::find(units.begin(), units.begin() + count, own) == units.begin() + count)
      units[count++] = own;
  }
  return {units, count};
}

}  // namespace

std::byte* Region::at(std::uint64_t offset, std::size_t size) {
  if (offset > bytes_.size() || size > bytes_.size() - offset)
    throw Fault(
        fmt::format("out of bounds: {} bytes at offset {} of {}", size, offset, bytes_.size()));
  return bytes_.data() + offset;
}

void Region::record(std::uint64_t offset, std::size_t size, Access access, const Accessor& who) {
  for (std::uint64_t index = offset / 4; index <= (offset + size - 1) / 4; ++index) {
    auto& page = pages_[index / page_words];
    if (!page) page = std::make_unique<std::array<Word, page_words>>();
    Word& word = (*page)[index % page_words];
    for (int kind = 0; kind < static_cast<int>(word.size()); ++kind) {
      Visit& last = word[kind];
      const bool by_other_block = last.time >= who.launch_began && last.time < who.block_began;
      const bool by_other_thread =
          last.time == who.now &&
          (last.thread != who.thread || last.thread == Accessor::several_threads);
      const bool is_same_kind = kind == static_cast<int>(access);
      if ((by_other_block || by_other_thread) && (!is_same_kind || access == Access::write))
        report_race(kind, access, by_other_block);
      // Another block's access is kept, as all that races with this one also races with it.
      if (is_same_kind && !by_other_block)
        last = {who.now, by_other_thread ? Accessor::several_threads : who.thread};
    }
  }
}

std::uint64_t GlobalMemory::allocate(std::size_t size, int device, bool has_contents) {
  regions_.push_back(std::make_unique<Region>(size, device, has_contents));
  return (first_region + regions_.size() - 1) << offset_bits;
}

bool GlobalMemory::free(std::uint64_t address) {
  const std::uint64_t index = (address >> offset_bits) - first_region;
  if (offset_of(address) != 0 || index >= regions_.size() || !regions_[index]) return false;
  regions_[index].reset();
  return true;
}

std::size_t GlobalMemory::used(int device) const {
  std::size_t used = 0;
  for (const std::unique_ptr<Region>& region : regions_)
    used += region && region->device() == device ? region->size() : 0;
  return used;
}

Region& GlobalMemory::region_of(std::uint64_t address, int device) {
  const std::uint64_t index = (address >> offset_bits) - first_region;
  if (index >= regions_.size()) throw Fault(fmt::format("{:#x} is not in device memory", address));
  if (!regions_[index]) throw Fault("the memory has been freed");
  Region& region = *regions_[index];
  if (region.device() != device && region.device() != every_device)
    throw Fault("the memory is another device's");
  return region;
}

int sectors_of(const Register& addresses, Mask mask) {
  return distinct(addresses, mask, 32).second;
}

int bank_conflicts_of(const Register& addresses, Mask mask, int size) {
  const int words = std::max(size / 4, 1);
  const int lanes = warp_size / words;
  int conflicts = 0;
  for (int first = 0; first < warp_size; first += lanes) {
    const Mask served = mask & (whole_warp >> (warp_size - lanes) << first);
    const auto [units, count] = distinct(addresses, served, 4 * words);
    std::array<int, warp_size> by_bank{};
    for (int n = 0; n < count; ++n) ++by_bank[units[n] % lanes];
    conflicts += std::max(*std::ranges::max_element(by_bank) - 1, 0);
  }
  return conflicts;
}

}  // namespace lifehedge::ptx

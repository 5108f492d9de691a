#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string_view>
#include <unordered_map>

namespace lifehedge::ptx {

enum class Category {
  floating_point,
  integer,
  comparison,
  move,
  load,
  store,
  branch,
  synchronization
};
constexpr std::array<std::string_view, 8> category_names{
    "floating_point", "integer", "comparison", "move",
    "load",           "store",   "branch",     "synchronization"};

/// What kernels have executed.
struct Counts {
  /// By category, once for each thread that reached the instruction.
  std::array<std::uint64_t, category_names.size()> instructions{};
  /// Once for each warp that issued an instruction, however few of its threads took part.
  std::uint64_t warp_instructions = 0;
  /// The 32-byte sectors of global memory that each warp's access touched.
  std::uint64_t global_transactions = 0;
  /// The extra turns that shared memory took because a warp wanted several words of one bank.
  std::uint64_t bank_conflicts = 0;
  /// If it is wanted: the threads that reached each instruction, by its place in the module's text.
  std::optional<std::unordered_map<const char*, std::uint64_t>> listing;

  std::uint64_t all_instructions() const {
    return std::accumulate(instructions.begin(), instructions.end(), std::uint64_t{0});
  }
};

}  // namespace lifehedge::ptx

#pragma once

#include <array>
#include <bit>
#include <cfenv>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "tests/kernels/cuda/ptx/counts.hpp"

// A PTX kernel, parsed into the form that the interpreter runs.

namespace lifehedge::ptx {

/// Something that a kernel must not do, or that the interpreter does not know.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

constexpr int warp_size = 32;
/// A bit for each thread of a warp.
using Mask = std::uint32_t;
constexpr Mask whole_warp = ~Mask{0};
/// One register of each thread of a warp. A narrower value is in the low bits.
using Register = std::array<std::uint64_t, warp_size>;
using Sources = std::array<const Register*, 4>;
using Compute = void (*)(Register& target, const Sources& sources, Mask mask);

template <class Visit>
void for_lanes(Mask mask, const Visit& visit) {
  if (mask == whole_warp) {
    for (int lane = 0; lane < warp_size; ++lane) visit(lane);
  } else {
    for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
  }
}

enum class Space { generic, global, shared, local, parameter };

struct Instruction {
  enum class Kind { compute, unpack, shuffle, load, store, atomic_add, branch, barrier, exit };
  static constexpr int none = -1;

  Kind kind = Kind::compute;
  Category category = Category::move;
  int guard = none;  ///< A predicate register.
  bool negated = false;
  std::array<int, 4> targets{none, none, none, none};
  std::array<int, 4> sources{};

  /// For a shuffle it gives the lane to read, and for an atomic the sum.
  Compute compute = nullptr;
  int rounding = FE_TONEAREST;

  Space space = Space::generic;
  int address = 0;  ///< A register, to which `offset` is added.
  std::int64_t offset = 0;
  int bytes = 0;  ///< Of one element.
  int elements = 1;
  bool is_signed = false;
  bool is_floating = false;

  int destination = 0;  ///< Of a branch.
  int join = 0;         ///< Where the threads that a branch parts come together again.

  std::string_view text;
};

/// The first registers of every kernel.
constexpr std::array<std::string_view, 13> special_registers{
    "%tid.x",   "%tid.y",   "%tid.z",    "%ntid.x",   "%ntid.y",   "%ntid.z", "%ctaid.x",
    "%ctaid.y", "%ctaid.z", "%nctaid.x", "%nctaid.y", "%nctaid.z", "%laneid"};

struct Parameter {
  std::size_t offset = 0;
  std::size_t size = 0;
};

struct Kernel {
  std::string name;
  std::vector<Parameter> parameters;
  std::size_t local_bytes = 0;
  unsigned most_threads = 1024;
  std::vector<Instruction> instructions;
  /// What each register holds at the start. Literals and the addresses of variables are registers
  /// too, and all the others are poisoned.
  std::vector<std::uint64_t> registers;
};

/// Puts a module's variable in device memory, and returns its address.
using PlaceVariable = std::function<std::uint64_t(const std::vector<std::byte>& contents)>;

/// Parses one kernel of a module, whose text must outlive it. Throws a `Fault` if the kernel has
/// anything that the interpreter does not know.
Kernel parse_kernel(std::string_view module, const std::string& name, const PlaceVariable& place);

/// Sets the `join` of each branch to its immediate post-dominator.
void find_joins(std::vector<Instruction>& instructions);

}  // namespace lifehedge::ptx

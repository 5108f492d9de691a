#include "tests/kernels/cuda/ptx/execute.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace lifehedge::ptx {
namespace {

using Kind = Instruction::Kind;

std::uint64_t read_element(const std::byte* place, const Instruction& in) {
  std::uint64_t bits = 0;
  if (in.bytes == 4) {
    // With a constant size the copy is one instruction.
    std::uint32_t word = 0;
    std::memcpy(&word, place, sizeof(word));
    bits = word;
  } else {
    std::memcpy(&bits, place, in.bytes);
  }
  const int unused = 64 - 8 * in.bytes;
  return in.is_signed ? static_cast<std::int64_t>(bits << unused) >> unused : bits;
}

/// Some threads of a warp that run together until they reach `join`.
struct Strand {
  int next = 0;
  int join = 0;
  Mask mask = 0;
};

struct Warp {
  int first_thread = 0;
  Mask threads = 0;
  std::vector<Register> registers;
  std::vector<Strand> strands;  ///< The last one runs.
  Mask waiting = 0;             ///< At the barrier.
};

class Execution {
 public:
  Execution(const Kernel& kernel, const Grid& grid, GlobalMemory& memory, Counts* counts)
      : kernel_(kernel),
        grid_(grid),
        memory_(memory),
        counts_(counts),
        parameters_(grid.parameters.size(), grid.device) {
    std::ranges::copy(grid.parameters, parameters_.bytes().begin());
    who_.launch_began = memory.tick();
    for (unsigned first = 0; first < grid.threads; first += warp_size) {
      Warp& warp = warps_.emplace_back();
      warp.first_thread = static_cast<int>(first);
      warp.threads =
          whole_warp >> (warp_size - std::min<unsigned>(grid.threads - first, warp_size));
      warp.registers.resize(kernel.registers.size());
      for (std::size_t r = 0; r < kernel.registers.size(); ++r)
        warp.registers[r].fill(kernel.registers[r]);
    }
  }

  std::uint64_t run() {
    for (unsigned block = grid_.columns * grid_.rows * grid_.layers; block-- > 0;) {
      const unsigned column = block % grid_.columns;
      const unsigned row = block / grid_.columns % grid_.rows;
      const unsigned layer = block / grid_.columns / grid_.rows;
      try {
        run_block(column, row, layer);
      } catch (const Fault& fault) {
        throw Fault(fmt::format("{}, at '{}' in block ({}, {}, {}) of {}", fault.what(),
                                current_->text, column, row, layer, kernel_.name));
      }
    }
    return executed_;
  }

 private:
  int end() const { return static_cast<int>(kernel_.instructions.size()); }

  void run_block(unsigned column, unsigned row, unsigned layer) {
    shared_ = Region(grid_.shared_bytes, grid_.device);
    locals_.clear();
    for (unsigned n = 0; n < grid_.threads; ++n)
      locals_.emplace_back(kernel_.local_bytes, grid_.device);
    for (Warp& warp : warps_) {
      for (unsigned lane = 0; lane < warp_size; ++lane) {
        const std::array<unsigned, special_registers.size()> special{warp.first_thread + lane,
                                                                     0,
                                                                     0,
                                                                     grid_.threads,
                                                                     1,
                                                                     1,
                                                                     column,
                                                                     row,
                                                                     layer,
                                                                     grid_.columns,
                                                                     grid_.rows,
                                                                     grid_.layers,
                                                                     lane};
        for (std::size_t r = 0; r < special.size(); ++r) warp.registers[r][lane] = special[r];
      }
    }
    who_.block_began = who_.now = memory_.tick();
    for (int next = 0;; next = barrier_ + 1) {
      barrier_ = Instruction::none;
      for (Warp& warp : warps_) run_warp(warp, next);
      if (barrier_ == Instruction::none) return;
      current_ = &kernel_.instructions[barrier_];
      if (std::ranges::any_of(warps_,
                              [](const Warp& warp) { return warp.waiting != warp.threads; }))
        throw Fault("some threads never reach the barrier");
      who_.now = memory_.tick();
    }
  }

  /// Runs until each thread has ended or waits at a barrier.
  void run_warp(Warp& warp, int start) {
    warp.waiting = 0;
    warp.strands = {{start, end(), warp.threads}};
    while (!warp.strands.empty()) {
      Strand& strand = warp.strands.back();
      if (strand.mask == 0 || strand.next == strand.join || strand.next == end()) {
        warp.strands.pop_back();
        continue;
      }
      const Instruction& in = kernel_.instructions[strand.next++];
      current_ = &in;
      count(in, strand.mask);
      execute(warp, in, guarded(warp, in, strand.mask));
    }
  }

  void count(const Instruction& in, Mask mask) {
    const int threads = mask == whole_warp ? warp_size : std::popcount(mask);
    executed_ += threads;
    if (counts_ == nullptr) return;
    counts_->instructions[static_cast<int>(in.category)] += threads;
    ++counts_->warp_instructions;
    if (counts_->listing) (*counts_->listing)[in.text.data()] += threads;
  }

  static Mask guarded(const Warp& warp, const Instruction& in, Mask mask) {
    if (in.guard == Instruction::none) return mask;
    Mask holds = 0;
    for (int lane = 0; lane < warp_size; ++lane)
      holds |= static_cast<Mask>(warp.registers[in.guard][lane] & 1U) << lane;
    return mask & (in.negated ? ~holds : holds);
  }

  void execute(Warp& warp, const Instruction& in, Mask mask) {
    if (mask == 0) return;
    switch (in.kind) {
      case Kind::compute: return compute(warp, in, mask);
      case Kind::unpack:
        return for_lanes(mask, [&](int lane) {
          const std::uint64_t pair = warp.registers[in.sources[0]][lane];
          warp.registers[in.targets[0]][lane] = pair;
          warp.registers[in.targets[1]][lane] = pair >> 32U;
        });
      case Kind::shuffle: return shuffle(warp, in, mask);
      case Kind::load:
      case Kind::store:
      case Kind::atomic_add: return access(warp, in, mask);
      case Kind::branch: return branch(warp, in, mask);
      case Kind::barrier:
        if (barrier_ != Instruction::none && barrier_ != warp.strands.back().next - 1)
          throw Fault("threads wait at different barriers");
        barrier_ = warp.strands.back().next - 1;
        warp.waiting |= mask;
        break;
      case Kind::exit: break;
    }
    for (Strand& strand : warp.strands) strand.mask &= ~mask;
  }

  static Sources sources_of(const Warp& warp, const std::array<int, 4>& registers) {
    const Register* all = warp.registers.data();
    return {all + registers[0], all + registers[1], all + registers[2], all + registers[3]};
  }

  static void compute(Warp& warp, const Instruction& in, Mask mask) {
    if (in.rounding != FE_TONEAREST) std::fesetround(in.rounding);
    in.compute(warp.registers[in.targets[0]], sources_of(warp, in.sources), mask);
    if (in.rounding != FE_TONEAREST) std::fesetround(FE_TONEAREST);
  }

  static void shuffle(Warp& warp, const Instruction& in, Mask mask) {
    constexpr int lane_id = special_registers.size() - 1;
    Register from{};
    in.compute(from, sources_of(warp, {lane_id, in.sources[1], in.sources[2], 0}), mask);
    const Register values = warp.registers[in.sources[0]];
    for_lanes(mask, [&](int lane) {
      const auto members = static_cast<Mask>(warp.registers[in.sources[3]][lane]);
      if ((members & ~mask) != 0 || (members >> lane & members >> from[lane] & 1U) == 0)
        throw Fault("a shuffle names threads that do not take part");
      warp.registers[in.targets[0]][lane] = values[from[lane]];
    });
  }

  static void branch(Warp& warp, const Instruction& in, Mask taken) {
    Strand& strand = warp.strands.back();
    if (taken == strand.mask) {
      strand.next = in.destination;
      return;
    }
    const Strand others{strand.next, in.join, strand.mask & ~taken};
    strand.next = in.join;
    warp.strands.push_back({in.destination, in.join, taken});
    warp.strands.push_back(others);
  }

  /// Returns the space that an address is in, and makes it an address of that space.
  static Space resolve(Space space, std::uint64_t& address) {
    // An address in shared memory may be in a 32-bit register.
    if (space == Space::shared) address = static_cast<std::uint32_t>(address);
    if (space != Space::generic) return space;
    for (const auto& [window, seen] : {std::pair{shared_window, Space::shared},
                                       {local_window, Space::local},
                                       {parameter_window, Space::parameter}}) {
      if (address >> offset_bits != window >> offset_bits) continue;
      address -= window;
      return seen;
    }
    return Space::global;
  }

  /// Checks an access by `who_.thread`, and returns its bytes.
  std::byte* reach(Space space, std::uint64_t address, const Instruction& in) {
    const std::size_t size = in.bytes * in.elements;
    if ((address & (size - 1)) != 0)
      throw Fault(fmt::format("misaligned: {} bytes at offset {}", size, offset_of(address)));
    if (space == Space::local) return locals_[who_.thread].at(address, size);
    Access kind = in.kind == Kind::load ? Access::read : Access::write;
    if (in.kind == Kind::atomic_add && !in.is_floating) kind = Access::add_integer;
    Region& region = space == Space::global ? memory_.region_of(address, grid_.device) : shared_;
    if (space == Space::parameter || region.device() == GlobalMemory::every_device) {
      if (kind != Access::read) throw Fault("a parameter or a constant is written");
      if (space == Space::parameter) return parameters_.at(address, size);
    }
    if (space == Space::global) address = offset_of(address);
    std::byte* place = region.at(address, size);
    region.record(address, size, kind, who_);
    return place;
  }

  void store(Warp& warp, const Instruction& in, int lane, std::byte* place) {
    for (int n = 0; n < in.elements; ++n) {
      const std::uint64_t* written = &warp.registers[in.sources[n]][lane];
      if (in.kind == Kind::atomic_add) {
        sums_[lane] = read_element(place, in);
        if (in.targets[n] != Instruction::none) warp.registers[in.targets[n]][lane] = sums_[lane];
        in.compute(sums_, {&sums_, &warp.registers[in.sources[n]]}, Mask{1} << lane);
        written = &sums_[lane];
      }
      std::memcpy(place + n * in.bytes, written, in.bytes);
    }
  }

  /// Most loads read the plan, at one address for the whole warp. Returns whether this one does.
  bool broadcast(Warp& warp, const Instruction& in, Mask mask) {
    if (in.kind != Kind::load || mask != whole_warp) return false;
    const Register& addresses = warp.registers[in.address];
    if (std::memcmp(addresses.data(), &addresses[1], sizeof(Register) - sizeof(addresses[0])) != 0)
      return false;
    std::uint64_t address = addresses[0] + in.offset;
    const Space space = resolve(in.space, address);
    if (space == Space::local) return false;
    who_.thread = Accessor::several_threads;
    const std::byte* place = reach(space, address, in);
    for (int n = 0; n < in.elements; ++n)
      warp.registers[in.targets[n]].fill(read_element(place + n * in.bytes, in));
    if (counts_ != nullptr && space == Space::global) ++counts_->global_transactions;
    return true;
  }

  void access(Warp& warp, const Instruction& in, Mask mask) {
    if (broadcast(warp, in, mask)) return;
    Register addresses = warp.registers[in.address];
    Mask global = 0;
    Mask shared = 0;
    for_lanes(mask, [&](int lane) {
      addresses[lane] += in.offset;
      const Space space = resolve(in.space, addresses[lane]);
      global |= static_cast<Mask>(space == Space::global) << lane;
      shared |= static_cast<Mask>(space == Space::shared) << lane;
      who_.thread = warp.first_thread + lane;
      std::byte* place = reach(space, addresses[lane], in);
      if (in.kind != Kind::load) return store(warp, in, lane, place);
      for (int n = 0; n < in.elements; ++n)
        warp.registers[in.targets[n]][lane] = read_element(place + n * in.bytes, in);
    });
    if (counts_ == nullptr) return;
    if (global != 0) counts_->global_transactions += sectors_of(addresses, global);
    if (shared != 0)
      counts_->bank_conflicts += bank_conflicts_of(addresses, shared, in.bytes * in.elements);
  }

  const Kernel& kernel_;
  const Grid& grid_;
  GlobalMemory& memory_;
  Counts* counts_;
  Region parameters_;
  Region shared_{0, 0};
  std::vector<Region> locals_;
  std::vector<Warp> warps_;
  Accessor who_;
  Register sums_{};
  int barrier_ = Instruction::none;
  const Instruction* current_ = nullptr;
  std::uint64_t executed_ = 0;
};

}  // namespace

std::uint64_t run_grid(const Kernel& kernel, const Grid& grid, GlobalMemory& memory,
                       Counts* counts) {
  return Execution(kernel, grid, memory, counts).run();
}

}  // namespace lifehedge::ptx

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "tests/kernels/cuda/ptx/execute.hpp"

// How tests set up and watch the machine behind the mock CUDA runtime.

namespace lifehedge::mock {

struct Device {
  /// No GPU has this one, so NVRTC saves the time to make machine code, which the mock cannot run.
  int architecture = 91;
  int multiprocessors = 2;
  std::size_t memory = std::size_t{1} << 30U;
  /// Taken by another process after the free memory was reported.
  std::size_t stolen = 0;
  double speed = 1e12;  ///< Its clock advances a second for this many instructions of any thread.
  int resident_blocks = 1;  ///< Of 128 threads, on a multiprocessor.
  std::size_t shared_memory = std::size_t{64} << 10U;
};

struct Machine {
  int driver_version = std::numeric_limits<int>::max();
  std::vector<Device> devices{{}, {}};
  int failing_call = -1;  ///< The call of the runtime with this number fails.
  /// Otherwise a launch is checked and does nothing, memory takes no room, and all totals are 0.
  bool runs_kernels = true;
  /// Receives what the kernels execute, unless it is null.
  ptx::Counts* counts = nullptr;
  std::function<void()> on_wait_for_stream;
  std::function<void(const std::string& kernel, const ptx::Grid&)> on_launch;

  // What has happened since.
  int calls = 0;
  int uploads = 0;
  std::size_t uploaded_bytes = 0;
  int refused_allocations = 0;
  int resources = 0;       ///< Allocations, streams, events and libraries that are still held.
  std::set<int> contexts;  ///< The devices that have been opened.
  std::vector<int> launches_by_device = std::vector<int>(8);
  int most_events_pending = 0;
  double longest_kernel = 0;                                ///< In seconds of its device's clock.
  std::vector<std::size_t> shared_bytes;                    ///< Of each launch.
  std::map<const void*, std::size_t> granted_shared_bytes;  ///< By kernel.
  /// The PTX of each library that has been loaded. The texts last as long as the process.
  std::vector<std::string_view> libraries;
};

/// Installs a machine for a test, and puts the usual machine back afterwards.
class Installed {
 public:
  explicit Installed(const Machine& setup = {});
  Installed(const Installed&) = delete;
  Installed& operator=(const Installed&) = delete;
  ~Installed();
};

Machine& machine();

}  // namespace lifehedge::mock

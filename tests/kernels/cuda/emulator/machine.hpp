#pragma once

#include <cstddef>
#include <limits>
#include <vector>

// How tests set up and watch the emulated machine.

namespace lifehedge::emulator {

struct Device {
  int architecture = 80;
  int multiprocessors = 2;
  std::size_t memory = std::size_t{1} << 30U;
  /// Taken by another process after the free memory was reported.
  std::size_t stolen = 0;
};

struct Machine {
  int driver_version = std::numeric_limits<int>::max();
  std::vector<Device> devices{{}, {}};
  int failing_call = -1;  ///< The call of the runtime with this number fails.

  // What has happened since.
  int calls = 0;
  int refused_allocations = 0;
  int resources = 0;  ///< Allocations, streams and events that are still held.
  std::vector<int> launches_by_device = std::vector<int>(8);
  int most_events_pending = 0;
};

/// Installs a machine for a test, and puts the usual machine back afterwards.
class Installed {
 public:
  explicit Installed(const Machine& setup = {});
  Installed(const Installed&) = delete;
  Installed& operator=(const Installed&) = delete;
  ~Installed();
};

const Machine& machine();

}  // namespace lifehedge::emulator

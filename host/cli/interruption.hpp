#pragma once

#include <array>
#include <csignal>
#include <stdexcept>
#include <thread>

#include "host/run/checkpoint.hpp"

namespace lifehedge::host {

struct Interrupted : std::runtime_error {
  explicit Interrupted(int number)
      : std::runtime_error("interrupted; run the same command again to go on from the checkpoint"),
        signal(number) {}

  int signal;
};

/// While it lasts, the first SIGINT or SIGTERM is only noted, so that a run can stop in good order.
/// If the run has not done so within a second, as in a long preparation, this saves the checkpoint
/// and ends the process, unless that has other ranks.
class SignalWatch {
 public:
  SignalWatch(Checkpoint& checkpoint, bool has_ranks);
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();

 private:
  std::array<struct sigaction, 2> earlier_{};
  std::jthread watcher_;
};

/// Throws `Interrupted` if such a signal has come.
void check_for_signal();

}  // namespace lifehedge::host

#pragma once

#include <stdexcept>

namespace lifehedge::host {

struct Interrupted : std::runtime_error {
  explicit Interrupted(int number)
      : std::runtime_error("interrupted; run the same command again to go on from the checkpoint"),
        signal(number) {}

  int signal;
};

/// From now on the first SIGINT or SIGTERM is only noted, so that a run can save itself.
void defer_signals();

/// Throws `Interrupted` if one has come.
void check_for_signal();

}  // namespace lifehedge::host

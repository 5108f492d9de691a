#include "host/cli/interruption.hpp"

#include <atomic>
#include <csignal>

namespace lifehedge::host {
namespace {

std::atomic<int> received_signal = 0;

void note_signal(int number) {
  received_signal = number;
}

}  // namespace

void defer_signals() {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

void check_for_signal() {
  if (received_signal != 0) throw Interrupted(received_signal);
}

}  // namespace lifehedge::host

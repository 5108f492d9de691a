#include "host/cli/interruption.hpp"

#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <iostream>

namespace lifehedge::host {
namespace {

using namespace std::chrono_literals;

constexpr std::array watched_signals{SIGINT, SIGTERM};
std::atomic<int> received_signal = 0;

void note_signal(int number) {
  received_signal = number;
}

void watch(const std::stop_token& stop, Checkpoint& checkpoint, bool has_ranks) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  const auto is_over_within = [&](std::chrono::milliseconds time) {
    return never.wait_for(lock, stop, time, [&] { return stop.stop_requested(); });
  };
  // A signal's handler may not wake a thread, so this one looks.
  while (received_signal == 0) {
    if (is_over_within(50ms)) return;
  }
  checkpoint.save();
  // Other ranks would be left waiting, so those end in good order, or by their launcher.
  if (has_ranks || is_over_within(1s)) return;
  checkpoint.save();
  for (const std::string& warning : checkpoint.take_warnings())
    std::cerr << "warning: " << warning << '\n';
  std::cerr << "lifehedge: " << Interrupted(received_signal).what() << '\n';
  std::_Exit(128 + received_signal);
}

}  // namespace

SignalWatch::SignalWatch(Checkpoint& checkpoint, bool has_ranks) {
  received_signal = 0;
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (std::size_t n = 0; n < watched_signals.size(); ++n)
    sigaction(watched_signals.at(n), &action, &earlier_.at(n));
  watcher_ = std::jthread([&checkpoint, has_ranks](const std::stop_token& stop) {
    watch(stop, checkpoint, has_ranks);
  });
}

SignalWatch::~SignalWatch() {
  for (std::size_t n = 0; n < watched_signals.size(); ++n)
    sigaction(watched_signals.at(n), &earlier_.at(n), nullptr);
}

void check_for_signal() {
  if (received_signal != 0) throw Interrupted(received_signal);
}

}  // namespace lifehedge::host

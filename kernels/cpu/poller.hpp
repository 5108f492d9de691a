#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>

namespace lifehedge::kernels {

/// Calls a job's poll from inside batches, which in a large book take seconds. Polls and deliveries
/// never overlap. Once either has thrown, every thread throws the same at its next check, and so
/// gives up its batch.
class Poller {
 public:
  explicit Poller(const std::function<void()>& poll) : poll_(poll) {}

  void check() {
    if (!poll_ || Clock::now() < next_poll_.load()) return;
    in_turn([&] {
      if (Clock::now() >= next_poll_.load()) poll_();
    });
  }

  template <class Action>
  void in_turn(const Action& action) {
    const std::scoped_lock lock(mutex_);
    if (fault_) std::rethrow_exception(fault_);
    try {
      action();
    } catch (...) {
      fault_ = std::current_exception();
      next_poll_ = Clock::time_point::min();
      throw;
    }
    next_poll_ = Clock::now() + interval;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval{200};

  const std::function<void()>& poll_;
  std::mutex mutex_;
  std::exception_ptr fault_;
  std::atomic<Clock::time_point> next_poll_ = Clock::now() + interval;
};

}  // namespace lifehedge::kernels

#pragma once

#include <algorithm>
#include <cstdint>

namespace lifehedge::kernels {

/// Sizes a device's launches from the times of its earlier ones. A display's watchdog kills a
/// kernel after two seconds or more, and a signal is noticed only between launches, so each should
/// last about a twentieth of a second. A launch's size is its slices of paths times its parts of
/// the book.
class Pace {
 public:
  static constexpr double target_seconds = 0.05;

  /// `wave` slices fill the device once. The first launch is one part of those.
  explicit Pace(int wave = 1) : wave_(std::max(wave, 1)), size_(wave_) {}

  /// How many of the slices that are left to begin next: whole waves, and only as many as can run
  /// all their parts in one launch. Less than a wave is not left over.
  int slices(int left, int parts) const {
    const std::int64_t whole = std::max<std::int64_t>(size_ / parts / wave_, 1) * wave_;
    return left - whole < wave_ ? left : static_cast<int>(whole);
  }

  /// How many of the parts that are left to run next.
  int parts(int left, int slices) const {
    return static_cast<int>(std::clamp<std::int64_t>(size_ / std::max(slices, wave_), 1, left));
  }

  /// Parts differ in length, so a quick launch lets the next ones grow only fourfold.
  void note(int slices, int parts, double seconds) {
    const double size = static_cast<double>(std::max(slices, wave_)) * parts;
    const double fitting = size * target_seconds / std::max(seconds, 1e-9);
    size_ = static_cast<std::int64_t>(
        std::min(fitting, std::max(4 * size, static_cast<double>(size_))));
  }

 private:
  int wave_;
  std::int64_t size_;
};

}  // namespace lifehedge::kernels

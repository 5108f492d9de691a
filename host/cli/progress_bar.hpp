#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace lifehedge::host {

/// Draws on standard error if that is a terminal and the run has lasted, and wipes itself at the
/// end.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(std::string_view stage, double done);

 private:
  using Clock = std::chrono::steady_clock;

  bool on_terminal_;
  bool drawn_ = false;
  bool planning_ = false;
  /// The pace is measured from the first report on paths, since a checkpoint may have done the
  /// rest.
  double first_done_ = -1;
  double last_done_ = 0;
  Clock::time_point first_time_;
  Clock::time_point next_draw_;
};

/// One line of the bar.
std::string progress_line(std::string_view stage, double done, double seconds_left);

}  // namespace lifehedge::host

#include "host/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace lifehedge::host {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t bar_width = 30;
constexpr std::size_t line_width = 64;

}  // namespace

std::string progress_line(std::string_view stage, double done, double seconds_left) {
  const auto filled = static_cast<std::size_t>(std::clamp(done, 0.0, 1.0) * bar_width);
  const auto left = static_cast<long>(std::ceil(std::min(seconds_left, 1e9)));
  std::string time = fmt::format("{} s", left);
  if (left >= 3600) {
    time = fmt::format("{} h {:02} min", left / 3600, left / 60 % 60);
  } else if (left >= 60) {
    time = fmt::format("{} min {:02} s", left / 60, left % 60);
  }
  return fmt::format("{:<6} [{}{}] {:3.0f}%  {} left", stage, std::string(filled, '#'),
                     std::string(bar_width - filled, '.'), 100 * done, time);
}

ProgressBar::ProgressBar()
    : on_terminal_(isatty(STDERR_FILENO) != 0), next_draw_(Clock::now() + 500ms) {}

ProgressBar::~ProgressBar() {
  if (drawn_) std::cerr << '\r' << std::string(line_width, ' ') << '\r';
}

void ProgressBar::show(std::string_view stage, double done) {
  if (!on_terminal_) return;
  const Clock::time_point now = Clock::now();
  const bool planning = stage == "plan";
  if (first_done_ < 0 || done == 0 || done < last_done_ || planning != planning_) {
    planning_ = planning;
    first_done_ = done;
    first_time_ = now;
  }
  last_done_ = done;
  if (now < next_draw_ || done <= first_done_) return;
  const double elapsed = std::chrono::duration<double>(now - first_time_).count();
  std::cerr << fmt::format("\r{:<{}}",
                           progress_line(stage, done, elapsed * (1 - done) / (done - first_done_)),
                           line_width);
  drawn_ = true;
  next_draw_ = now + 100ms;
}

}  // namespace lifehedge::host

#include "host/run/checkpoint.hpp"

#include <fmt/core.h>

#include <system_error>
#include <utility>

#include "host/base/place.hpp"

namespace lifehedge::host {
namespace {

constexpr std::chrono::seconds save_interval(3);

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path file, const std::string& job,
                       const std::string& request)
    : file_(std::move(file)), run_{job, request} {
  std::optional<SavedRun> saved = load_checkpoint(file_);
  if (!saved || (saved->job != job && saved->is_finished && saved->request == request)) return;
  if (saved->job != job) {
    refuse({file_.string(), 0, 0, {}},
           fmt::format("the checkpoint is of another command, precision or inputs ({}, not {}); "
                       "name another file, or delete it",
                       in_quotes(saved->job), in_quotes(job)));
  }
  run_.work = std::move(saved->work);
  run_.is_finished = saved->is_finished;
}

void Checkpoint::update(const std::string& key, const std::function<void(SavedWork&)>& change) {
  const std::scoped_lock lock(mutex_);
  try {
    change(run_.work[key]);
  } catch (...) {
    // It may have been changed in part.
    run_.work.erase(key);
    throw;
  }
  has_changed_ = true;
  run_.is_finished = false;
  save_after(save_interval);
}

void Checkpoint::forget(const std::string& part) {
  const std::scoped_lock lock(mutex_);
  has_changed_ |= std::erase_if(run_.work, [&](const auto& entry) {
                    return entry.first.starts_with(part);
                  }) > 0;
}

void Checkpoint::keep_only(const std::string& kept, const std::string& part) {
  const std::scoped_lock lock(mutex_);
  const auto is_other = [&](const auto& entry) {
    return entry.first.starts_with(part) && !entry.first.starts_with(kept);
  };
  if (std::erase_if(run_.work, is_other) == 0) return;
  warnings_.push_back(
      located({file_.string(), 0, 0, {}},
              "saved by another release or kind of processor, so its paths were run again"));
}

void Checkpoint::save() {
  const std::scoped_lock lock(mutex_);
  if (!has_changed_) return;
  const Clock::time_point start = Clock::now();
  try {
    save_checkpoint(run_, file_);
    has_changed_ = false;
  } catch (const std::system_error& error) {
    if (!std::exchange(has_failed_, true))
      warnings_.push_back(located(
          {file_.string(), 0, 0, {}},
          fmt::format("the checkpoint could not be written ({}), so the run went on without it",
                      error.code().message())));
  }
  last_save_ = Clock::now();
  time_to_save_ = last_save_ - start;
}

void Checkpoint::save_after(Clock::duration interval) {
  const std::scoped_lock lock(mutex_);
  if (Clock::now() >= last_save_ + std::max(interval, 10 * time_to_save_)) save();
}

void Checkpoint::save_if_cheap() {
  save_after({});
}

void Checkpoint::finish() {
  const std::scoped_lock lock(mutex_);
  has_changed_ |= !std::exchange(run_.is_finished, true);
  save();
}

std::vector<std::string> Checkpoint::take_warnings() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(warnings_, {});
}

}  // namespace lifehedge::host

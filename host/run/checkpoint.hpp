#pragma once

#include <chrono>
#include <functional>
#include <mutex>

#include "host/run/checkpoint_file.hpp"

namespace lifehedge::host {

/// All the work of one command, which is saved to one file as it grows. Keys are paths, as in
/// "scenario 1/value", so a part of the work is all the keys that begin alike. Only `save` and
/// `take_warnings` may be called while another thread works.
class Checkpoint {
 public:
  /// Reads the file if it exists. Refuses one of another job, unless that job was finished and had
  /// the same request, as last night's run on last night's data has.
  Checkpoint(std::filesystem::path file, const std::string& job, const std::string& request);

  bool has(const std::string& key) const { return run_.work.contains(key); }
  /// The work stays in its place until it is forgotten.
  const SavedWork& at(const std::string& key) const { return run_.work.at(key); }

  /// Changes the work under a key, and saves if some seconds have passed.
  void update(const std::string& key, const std::function<void(SavedWork&)>& change);

  /// Drops a part of the work.
  void forget(const std::string& part);

  /// Drops the rest of a part, with a warning: it was done by another release or processor.
  void keep_only(const std::string& kept, const std::string& part);

  /// Saves what has changed. A failure is only a warning.
  void save();
  /// The same, unless saving would then take more than a tenth of the time.
  void save_if_cheap();
  void finish();

  std::vector<std::string> take_warnings();

 private:
  using Clock = std::chrono::steady_clock;

  void save_after(Clock::duration interval);

  std::filesystem::path file_;
  SavedRun run_;
  std::recursive_mutex mutex_;
  bool has_changed_ = false;
  bool has_failed_ = false;
  Clock::time_point last_save_ = Clock::now();
  Clock::duration time_to_save_ = std::chrono::milliseconds(10);
  std::vector<std::string> warnings_;
};

}  // namespace lifehedge::host

#include "host/report/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "host/base/place.hpp"
#include "host/base/vectors.hpp"
#include "host/base/whole_file.hpp"

namespace lifehedge {
namespace host {
namespace {

/// All that any command writes, but for a calibrated study, which users go on to edit.
constexpr std::array written_names{"bands.csv",
                                   "by_payment.csv",
                                   "calibration.json",
                                   "cash_flows.csv",
                                   "explanation.csv",
                                   "fit.csv",
                                   "group_sensitivities.csv",
                                   "groups.csv",
                                   "martingale_test.csv",
                                   "model_points.csv",
                                   "nodes.csv",
                                   "paths.csv",
                                   "remaining_risk.csv",
                                   "replay_bands.csv",
                                   "replay_ledger.csv",
                                   "replay_paths.csv",
                                   "report.html",
                                   "reserves.csv",
                                   "residuals.csv",
                                   "results.json",
                                   "scenarios.csv",
                                   "sensitivities.csv",
                                   "states.csv",
                                   "sweep.csv",
                                   "sweep.json"};

bool is_among(const std::filesystem::path& file, const Paths& inputs) {
  std::error_code ignored;
  return std::ranges::any_of(inputs, [&](const std::filesystem::path& input) {
    return std::filesystem::equivalent(file, input, ignored);
  });
}

/// Keeps other runs from writing in a folder meanwhile, if its file system has locks.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder)
      : file_(open((folder / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    while (file_ >= 0 && flock(file_, LOCK_EX) != 0 && errno == EINTR) {
    }
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (file_ >= 0) close(file_);
  }

 private:
  int file_;
};

}  // namespace

Paths paths_of(const std::vector<InputHash>& inputs) {
  Paths paths;
  for (const InputHash& input : inputs) {
    if (!input.file.empty()) paths.push_back(std::filesystem::absolute(input.file));
  }
  return paths;
}

void check_not_inputs(const std::filesystem::path& folder, const std::vector<std::string>& names,
                      const Paths& inputs) {
  for (const std::string& name : names) {
    if (is_among(folder / name, inputs))
      refuse({(folder / name).string(), 0, 0, {}},
             "this file is an input, and the results would replace it; write them to another "
             "folder with --out, or rename it");
  }
}

std::vector<std::string> warn_of_stale_files(const std::filesystem::path& folder,
                                             const std::vector<std::string>& names,
                                             const Paths& inputs) {
  std::vector<std::string> stale;
  std::error_code ignored;
  for (const char* name : written_names) {
    if (std::ranges::count(names, name) == 0 && std::filesystem::exists(folder / name, ignored) &&
        !is_among(folder / name, inputs))
      stale.emplace_back(name);
  }
  if (stale.empty()) return {};
  return {located({(folder / "").string(), 0, 0, {}},
                  fmt::format("these files are not from this run, and may be stale: {}; delete "
                              "them, or give each run a folder of its own",
                              fmt::join(stale, ", ")))};
}

}  // namespace host

std::vector<std::string> write_files(const std::filesystem::path& folder,
                                     std::vector<OutputFile> files,
                                     const std::vector<std::filesystem::path>& inputs) {
  const std::vector<std::string> names = host::names_of(files);
  if (!folder.empty()) std::filesystem::create_directories(folder);
  const host::FolderLock lock(folder);
  host::check_not_inputs(folder, names, inputs);
  std::vector<host::WholeFile> whole;
  whole.reserve(files.size());
  for (OutputFile& file : files) whole.push_back({folder / file.name, std::move(file.content)});
  host::write_whole(whole);
  return host::warn_of_stale_files(folder, names, inputs);
}

}  // namespace lifehedge

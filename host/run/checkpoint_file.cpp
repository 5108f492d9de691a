#include "host/run/checkpoint_file.hpp"

#include <fmt/core.h>

#include <bit>
#include <sstream>

#include "host/base/hash.hpp"
#include "host/base/whole_file.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints hold little-endian doubles");

constexpr std::string_view magic = "lifehedge checkpoint ";
constexpr std::size_t hash_length = 32;
constexpr std::size_t largest_file = std::size_t{16} << 30U;

template <class Items>
void append_counted(std::string& bytes, const Items& items) {
  bytes += fmt::format("{}\n", items.size());
  bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0]));
}

class CheckpointReader {
 public:
  CheckpointReader(std::string body, Place place)
      : size_(body.size()), stream_(std::move(body)), place_(std::move(place)) {}

  void check(bool is_whole) const {
    if (!is_whole) refuse(place_, "the checkpoint is damaged; delete it to start again");
  }
  bool has_more() { return stream_.peek() != EOF; }

  std::string line() {
    std::string text;
    check(std::getline(stream_, text).good());
    return text;
  }

  /// Reads a number, and the space or the line's end after it.
  std::uint64_t number() {
    std::uint64_t found = 0;
    check((stream_ >> found).ignore().good());
    return found;
  }

  std::size_t count() {
    const std::uint64_t found = number();
    check(found <= size_);
    return found;
  }

  template <class Items>
  void read_counted(Items& items) {
    items.resize(count());
    const auto bytes = static_cast<std::streamsize>(items.size() * sizeof(items[0]));
    check(stream_.read(reinterpret_cast<char*>(items.data()), bytes).good());
  }

 private:
  std::size_t size_;
  std::istringstream stream_;
  Place place_;
};

/// Format 1 has the totals of a single plan, which are keyed here by the release that saved them.
SavedRun read_first_format(CheckpointReader& reader) {
  SavedRun run{reader.line(), {}};
  const std::string engine = reader.line();
  while (reader.has_more()) {
    SavedWork& work = run.work[fmt::format("{}/{}", engine, reader.number())];
    work.paths = reader.number();
    reader.read_counted(work.lists.emplace_back());
  }
  return run;
}

SavedRun read_second_format(CheckpointReader& reader) {
  SavedRun run{reader.line(), reader.line(), reader.line() == "finished"};
  while (reader.has_more()) {
    SavedWork& work = run.work[reader.line()];
    work.paths = reader.number();
    work.lists.resize(reader.count());
    work.warnings.resize(reader.count());
    for (std::vector<double>& list : work.lists) reader.read_counted(list);
    for (std::string& warning : work.warnings) reader.read_counted(warning);
  }
  return run;
}

}  // namespace

void save_checkpoint(const SavedRun& run, const std::filesystem::path& file) {
  std::vector<WholeFile> files{{file, fmt::format("{}2\n{}\n{}\n{}\n", magic, run.job, run.request,
                                                  run.is_finished ? "finished" : "unfinished")}};
  std::string& bytes = files[0].content;
  for (const auto& [key, work] : run.work) {
    bytes +=
        fmt::format("{}\n{} {} {}\n", key, work.paths, work.lists.size(), work.warnings.size());
    for (const std::vector<double>& list : work.lists) append_counted(bytes, list);
    for (const std::string& warning : work.warnings) append_counted(bytes, warning);
  }
  bytes += hash_of(bytes);
  if (file.has_parent_path()) std::filesystem::create_directories(file.parent_path());
  write_whole(files);
}

std::optional<SavedRun> load_checkpoint(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::exists(file, ignored)) return std::nullopt;
  const Place place{file.string(), 0, 0, {}};
  std::string bytes = read_bytes(file, largest_file, {});
  if (!bytes.starts_with(magic)) refuse(place, "this is not a checkpoint; name another file");
  const std::size_t size = bytes.size() - std::min(bytes.size(), hash_length);
  const bool has_its_hash = bytes.ends_with(hash_of(std::string_view(bytes).substr(0, size)));
  bytes.resize(size);
  CheckpointReader reader(std::move(bytes), place);
  const std::string format = reader.line().substr(magic.size());
  if (format != "1" && format != "2")
    refuse(place, fmt::format("the checkpoint has format {}, which needs a later release",
                              in_quotes(format)));
  reader.check(has_its_hash);
  return format == "1" ? read_first_format(reader) : read_second_format(reader);
}

}  // namespace lifehedge::host

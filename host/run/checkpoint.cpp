#include "host/run/checkpoint.hpp"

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
constexpr std::string_view checkpoint_format = "1";
constexpr std::size_t hash_length = 32;
constexpr std::size_t largest_file = std::size_t{2} << 30U;

}  // namespace

void save_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file) {
  std::string bytes =
      fmt::format("{}{}\n{}\n{}\n", magic, checkpoint_format, checkpoint.job, checkpoint.engine);
  for (const auto& [pass, done] : checkpoint.passes) {
    bytes += fmt::format("{} {} {}\n", static_cast<int>(pass), done.paths, done.totals.size());
    bytes.append(reinterpret_cast<const char*>(done.totals.data()),
                 done.totals.size() * sizeof(double));
  }
  bytes += hash_of(bytes);
  write_whole({{file, std::move(bytes)}});
}

std::optional<Checkpoint> load_checkpoint(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::exists(file, ignored)) return std::nullopt;
  const Place place{file.string(), 0, 0, {}};
  const std::string bytes = read_bytes(file, largest_file, {});
  if (!bytes.starts_with(magic)) refuse(place, "this is not a checkpoint; name another file");
  const std::string body = bytes.substr(0, bytes.size() - std::min(bytes.size(), hash_length));
  const auto check = [&](bool whole) {
    if (!whole) refuse(place, "the checkpoint is damaged; delete it to start again");
  };
  std::istringstream stream(body);
  std::string line;
  check(std::getline(stream, line).good());
  if (line.substr(magic.size()) != checkpoint_format) {
    refuse(place, fmt::format("the checkpoint has format {}, which needs a later release",
                              in_quotes(line.substr(magic.size()))));
  }
  check(bytes.ends_with(hash_of(body)));
  Checkpoint checkpoint;
  std::getline(stream, checkpoint.job);
  std::getline(stream, checkpoint.engine);
  for (int pass = 0; stream >> pass;) {
    PassTotals& done = checkpoint.passes[static_cast<kernels::Pass>(pass)];
    std::size_t size = 0;
    check((stream >> done.paths >> size).ignore().good() && size <= body.size());
    done.totals.resize(size);
    check(stream
              .read(reinterpret_cast<char*>(done.totals.data()),
                    static_cast<std::streamsize>(size * sizeof(double)))
              .good());
  }
  return checkpoint;
}

}  // namespace lifehedge::host

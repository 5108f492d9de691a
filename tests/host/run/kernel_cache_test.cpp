#include "host/run/kernel_cache.hpp"

#include <atomic>
#include <fstream>
#include <thread>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

struct CacheRig {
  Folder parent;
  std::filesystem::path folder = parent.path() / "deep/lifehedge";
  std::atomic<int> made = 0;

  static std::string code_for(const std::string& key) {
    return std::string("ptx\n\0cubin\n", 11) + key;
  }

  /// Returns whether the cache gave the right code.
  bool fetch(const std::string& key, std::size_t most_files = 10) {
    return host::kernel_cache_in(folder, most_files)(key, [&] {
             ++made;
             return code_for(key);
           }) == code_for(key);
  }

  std::vector<std::filesystem::path> files() const {
    return {std::filesystem::directory_iterator(folder), {}};
  }
};

}  // namespace

TEST_CASE("a kernel is compiled once, and kept where only its user can reach it") {
  CacheRig rig;
  for (const char* key : {"a", "b", "a", "b"}) CHECK(rig.fetch(key));
  CHECK(rig.made == 2);
  CHECK(rig.files().size() == 2);
  CHECK(std::filesystem::status(rig.folder).permissions() == std::filesystem::perms::owner_all);
}

TEST_CASE("a cached kernel that is cut short, changed in any byte or swapped is compiled again") {
  CacheRig rig;
  REQUIRE(rig.fetch("a"));
  const std::filesystem::path file = rig.files().at(0);
  const std::string sound = read_file(file);
  REQUIRE(rig.fetch("b"));
  std::vector<std::string> damaged{sound + "x",
                                   read_file(rig.files()[rig.files()[0] == file ? 1 : 0])};
  for (std::size_t n = 0; n < sound.size(); ++n) {
    damaged.push_back(sound.substr(0, n));
    damaged.emplace_back(sound)[n] ^= 1;
  }
  for (const std::string& bytes : damaged) {
    std::ofstream(file, std::ios::binary) << bytes;
    rig.made = 0;
    REQUIRE(rig.fetch("a"));
    REQUIRE(rig.made == 1);
    REQUIRE(read_file(file) == sound);
  }
}

TEST_CASE("a cache that others could write to is not used, and no link in it is followed") {
  CacheRig rig;
  REQUIRE(rig.fetch("a"));
  const std::filesystem::path file = rig.files().at(0);
  const std::filesystem::path other = rig.parent.write("other", "the user's own");
  std::filesystem::remove(file);
  std::filesystem::create_symlink(other, file);
  CHECK(rig.fetch("a"));
  CHECK(read_file(other) == "the user's own");

  permissions(rig.folder, std::filesystem::perms::group_write, std::filesystem::perm_options::add);
  rig.made = 0;
  for (const char* key : {"a", "b"}) CHECK(rig.fetch(key));
  CHECK(rig.made == 2);
  CHECK(rig.files().size() == 1);
}

TEST_CASE("a run goes on without a cache if there is no place for one") {
  CacheRig rig;
  for (const std::filesystem::path& folder :
       {std::filesystem::path(), rig.parent.write("file", "") / "cache"}) {
    rig.folder = folder;
    CHECK(rig.fetch("a"));
  }
  CHECK(rig.made == 2);
}

TEST_CASE("the cache keeps the kernels that were used last") {
  CacheRig rig;
  for (const char* key : {"a", "b", "a", "c", "a"}) {
    CHECK(rig.fetch(key, 2));
    for (const std::filesystem::path& file : rig.files())
      last_write_time(file, last_write_time(file) - std::chrono::hours(1));
  }
  CHECK(rig.made == 3);
  CHECK(rig.files().size() == 2);
}

TEST_CASE("runs that share a cache at the same time all get whole kernels") {
  CacheRig rig;
  std::atomic<int> wrong = 0;
  {
    std::vector<std::jthread> runs(4);
    for (std::jthread& run : runs) {
      run = std::jthread([&] {
        for (int n = 0; n < 20; ++n)
          wrong += rig.fetch(std::string(50'000, 'a' + n % 3), 2) ? 0 : 1;
      });
    }
  }
  CHECK(wrong == 0);
}

}  // namespace lifehedge::test

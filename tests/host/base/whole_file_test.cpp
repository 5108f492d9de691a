#include "host/base/whole_file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/studies.hpp"

namespace lifehedge::test {

namespace fs = std::filesystem;

TEST_CASE("a replaced file keeps its permissions") {
  const Folder folder;
  for (const fs::perms mode :
       {fs::perms{0600}, fs::perms{0640}, fs::perms{0666}, fs::perms{0444}}) {
    const fs::path file = folder.write(fmt::format("f{}", static_cast<int>(mode)), "old");
    fs::permissions(file, mode);
    host::write_whole({{file, "new"}});
    CHECK(read_file(file) == "new");
    CHECK(fs::status(file).permissions() == mode);
  }
  host::write_whole({{folder.path() / "fresh", "new"}});
  CHECK(fs::status(folder.path() / "fresh").permissions() ==
        fs::status(folder.write("usual", "")).permissions());
}

TEST_CASE("a symbolic link stays, and the file that it leads to is replaced or created") {
  const Folder folder;
  fs::create_directory(folder.path() / "store");
  fs::permissions(folder.write("store/old", "old"), fs::perms{0600});
  fs::create_symlink("old", folder.path() / "store/latest");
  fs::create_symlink("store/latest", folder.path() / "a");
  fs::create_symlink("store/new", folder.path() / "b");
  host::write_whole({{folder.path() / "a", "1"}, {folder.path() / "b", "2"}});
  for (const std::string link : {"a", "b", "store/latest"})
    CHECK(fs::is_symlink(folder.path() / link));
  CHECK(folder.read("store/old") == "1");
  CHECK(folder.read("store/new") == "2");
  CHECK(fs::status(folder.path() / "store/old").permissions() == fs::perms{0600});
}

TEST_CASE("what already has a temporary file's name is not written through, or removed") {
  const Folder folder;
  const fs::path planted = folder.path() / fmt::format(".lifehedge.{}.0.partial", getpid());
  fs::create_symlink(folder.write("precious", "mine"), planted);
  host::write_whole({{folder.path() / "result", "new"}});
  CHECK(folder.read("precious") == "mine");
  CHECK(folder.read("result") == "new");
  CHECK(fs::is_symlink(planted));
}

TEST_CASE("if one of several files cannot be written, none is replaced and nothing is left") {
  const Folder folder;
  fs::create_symlink("loop", folder.path() / "loop");
  CHECK_THROWS_AS(
      host::write_whole({{folder.write("first", "old"), "new"}, {folder.path() / "loop", "new"}}),
      std::system_error);
  CHECK(folder.read("first") == "old");
  CHECK(folder.names().size() == 2);
}

}  // namespace lifehedge::test

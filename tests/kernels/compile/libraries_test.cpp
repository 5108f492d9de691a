// How the compilers' libraries are found. Each is opened once in a process, so the program is run.

#include <fmt/core.h>
#include <link.h>

#include <nlohmann/json.hpp>

#include "kernels/compile/nvrtc.hpp"
#include "kernels/compile/orc.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Returns the file of a library that this process has loaded, or nothing.
std::filesystem::path loaded_library(const std::string& start) {
  std::vector<std::filesystem::path> files;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t, void* all) {
        static_cast<decltype(files)*>(all)->emplace_back(library->dlpi_name);
        return 0;
      },
      &files);
  std::erase_if(files,
                [&](const auto& file) { return !file.filename().string().starts_with(start); });
  return files.empty() ? "" : files[0];
}

/// Returns what `lifehedge devices` says, when the loader knows only its default folders.
nlohmann::json devices_with(const std::string& environment) {
  const Outcome outcome =
      run_in_shell(fmt::format(R"(exec env -i {} '{}' --inhibit-cache "$@")", environment,
                               loaded_library("ld-linux").string()),
                   {"devices", "--json"});
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return nlohmann::json::parse(outcome.out);
}

}  // namespace

TEST_CASE("NVRTC is found in pip's folders, with builtins that are not on the loader's path") {
  const kernels::Compiler own = kernels::find_nvrtc();
  if (contains(own.problem, "built without")) return;
  REQUIRE(own.problem.empty());
  const Folder folder;
  const std::filesystem::path pip = folder.path() / "lib/python3.12/site-packages/nvidia/cu13/lib";
  create_directories(pip);
  create_directories(folder.path() / "bin");
  const auto link = [&](const std::filesystem::path& file) {
    create_symlink(file, pip / file.filename());
    return (pip / file.filename()).string();
  };
  const std::string named = "LIFEHEDGE_NVRTC_LIBRARY=" + link(loaded_library("libnvrtc.so"));
  CHECK(contains(devices_with(named)["nvrtc"]["problem"], "builtins"));
  link(loaded_library("libnvrtc-builtins"));
  CHECK(devices_with(named)["nvrtc"]["name"] == own.name);

  // The loader says which file was taken, since a toolkit in /usr/local would serve too.
  for (const std::string& place :
       {"PATH=" + (folder.path() / "bin").string(), "VIRTUAL_ENV=" + folder.path().string()}) {
    const std::string log = folder.path() / place.substr(0, 4);
    CHECK(devices_with(fmt::format("{} LD_DEBUG=files LD_DEBUG_OUTPUT={}", place,
                                   log))["nvrtc"]["name"] == own.name);
    CHECK(run_in_shell(fmt::format("grep -q 'init: .*nvidia/cu13/lib/libnvrtc.so' {}.*", log), {})
              .status == 0);
  }
}

TEST_CASE("LLVM is found by its name, and a long run without it is warned of") {
  const kernels::Compiler own = kernels::find_llvm();
  if (contains(own.problem, "built without")) return;
  REQUIRE(own.problem.empty());
  CHECK(own.name.find_first_not_of("0123456789.", 5) == std::string::npos);
  CHECK(contains(devices_with("LIFEHEDGE_LLVM_LIBRARY=libutil.so.1")["llvm"]["problem"],
                 "is not LLVM"));
  const auto without = [](const std::string& setting) {
    return nlohmann::json::parse(
        run_in_shell(R"(LIFEHEDGE_LLVM_LIBRARY=/nowhere exec "$@")",
                     {"value", config_path("variable-annuity.yaml"), "--backend=cpu", "--json",
                      "--paths=2000", "--set", setting})
            .out);
  };
  const nlohmann::json asked = without("simulation.compile=true");
  CHECK(asked["run"]["compiler"] == "interpreter");
  CHECK(contains(asked["warnings"].dump(), "/nowhere cannot be used"));
  CHECK(without("simulation.seed=1")["warnings"].empty());
}

}  // namespace lifehedge::test

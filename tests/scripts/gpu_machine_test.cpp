// What the build and the scripts do on a machine with GPUs, with stand-ins for its programs.

#include <fmt/core.h>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

void write_program(const Folder& folder, const std::string& name, const std::string& script) {
  permissions(folder.write(name, "#!/bin/sh\n" + script + "\n"), std::filesystem::perms::owner_all);
}

std::string project_file(const std::string& name) {
  return config_path("") / ".." / name;
}

}  // namespace

TEST_CASE("the build compiles for the GPUs that are present") {
  const Folder folder;
  write_program(folder, "nvcc", "printf 'compute_%s\\n' 75 80 86 89 90 100 120 103");
  folder.write("list.cmake",
               fmt::format("cmake_minimum_required(VERSION 3.22)\ninclude({})\npresent_gpus(found "
                           "./nvcc)\nmessage(\"${{found}}\")\n",
                           project_file("cmake/PresentGpus.cmake")));
  for (const auto& [script, expected] : std::vector<std::pair<std::string, std::string>>{
           {"echo 9.0; echo 9.0", "90"},
           {R"(printf '12.0\r\n8.6\r\n10.0\r\n')", "86-real;100-real;120"},
           {"echo 6.1; echo 8.9", "89"},
           {"echo 13.0", "120"},
           {"echo 6.1", "75"},
           {"echo '[N/A]'", "75"},
           {"echo 'Driver/library version mismatch: 580.95'; exit 18", "75"}}) {
    write_program(folder, "nvidia-smi", script);
    CHECK(run_in_shell(
              fmt::format("cd '{}' && PATH=$PWD:$PATH cmake -P list.cmake", folder.path().string()),
              {})
              .err == expected + "\n");
  }
}

TEST_CASE("the GPU report has every part, though one fails, and passes only if all do") {
  const Folder folder;
  const auto report = [&](const std::string& failing) {
    write_program(
        folder, "lifehedge",
        fmt::format(R"(echo "ran $1"; [ "$1" != bench ] || echo figures > "$3"; [ "$1" != {} ])",
                    failing));
    write_program(
        folder, "conformance_tests",
        fmt::format(
            R"(echo "conformed $LIFEHEDGE_TEST_BACKEND"; [ $LIFEHEDGE_TEST_BACKEND != {} ])",
            failing));
    const int status =
        run_in_shell(fmt::format("cd '{}' && LIFEHEDGE_PROGRAMS=. '{}'", folder.path().string(),
                                 project_file("scripts/gpu-report")),
                     {})
            .status;
    std::string text = folder.read("gpu-report.txt");
    CHECK(status == (failing == "none" ? 0 : 1));
    CHECK(contains(text, "FAILED").holds == (failing != "none"));
    return text;
  };
  for (const char* failing : {"none", "selftest", "compiled-cuda", "bench"}) {
    const std::string text = report(failing);
    for (const char* part :
         {"ran devices", "ran selftest", "conformed cuda", "conformed compiled-cuda", "figures"})
      CHECK(contains(text, part));
  }
  // Without a usable GPU the rest would pass, and prove nothing.
  CHECK(report("value").find("ran selftest") == std::string::npos);
}

}  // namespace lifehedge::test

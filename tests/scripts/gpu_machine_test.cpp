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

namespace {

struct GpuReport {
  int status = 0;
  std::string text;
};

/// Runs a copy of the script beside stand-ins, as in the archive. `fault` is the command or the
/// kind of kernel that fails, or a compiler that is missing, or `slow`.
GpuReport gpu_report(const std::string& fault, const std::string& arguments = "") {
  const Folder folder;
  copy_file(std::filesystem::path(project_file("scripts/gpu-report")),
            folder.path() / "gpu-report");
  write_program(folder, "lifehedge", R"(echo "ran $*"
for last; do :; done
case $1 in
  bench) echo figures > "$last" ;;
  selftest) [ $FAULT != slow ] || exec sleep 60 ;;
  devices) printf 'cpu     2 threads; avx2, portable\nllvm    LLVM 14\nnvrtc   NVRTC 13\n' |
    sed "s/$FAULT .*/not usable: it is missing/" ;;
esac
[ $1 != $FAULT ])");
  write_program(folder, "conformance_tests", R"(for last; do :; done
case $1 in --list*) printf 'one\ntwo, and three\n'; exit 2 ;; esac
echo "conformed $LIFEHEDGE_TEST_BACKEND: $last"
[ $FAULT != skips ] || echo SKIPPED
[ $LIFEHEDGE_TEST_BACKEND != $FAULT ])");
  const int status =
      run_in_shell(fmt::format("cd '{}' && FAULT={} LIFEHEDGE_PART_SECONDS={} ./gpu-report {}",
                               folder.path().string(), fault, fault == "slow" ? 1 : 60, arguments),
                   {})
          .status;
  return {status, folder.read("gpu-report.txt")};
}

}  // namespace

TEST_CASE("the GPU report has every part, though one fails, and passes only if all do") {
  for (const std::string fault : {"none", "selftest", "compiled-cuda", "bench", "skips"}) {
    const auto [status, text] = gpu_report(fault);
    INFO(fault);
    CHECK(status == (fault == "none" ? 0 : 1));
    CHECK(contains(text, "FAILED").holds == (fault != "none"));
    for (const char* part : {"ran devices", "ran selftest", "conformed cuda: one",
                             "conformed compiled-cuda: two\\, and three", "figures"})
      CHECK(contains(text, part));
    CHECK(text.find("ran bench --only flagship,single,cuda,avx2") < text.find("ran selftest"));
    CHECK_FALSE(contains(text, "== Build"));
  }
  // Without a usable GPU the rest would pass, and prove nothing.
  CHECK_FALSE(contains(gpu_report("value").text, "ran selftest"));
}

TEST_CASE("the GPU report passes no part that lacked its compiler") {
  const auto [status, text] = gpu_report("NVRTC");
  CHECK(status == 1);
  for (const char* part : {"Short", "Self-test", "Conformance of the compiled", "Benchmark"})
    CHECK(contains(text, fmt::format("INCOMPLETE {}", part)));
  CHECK(contains(text, "passed     Conformance of the general"));
  CHECK(contains(gpu_report("LLVM", "--only bench").text, "without LLVM"));
}

TEST_CASE("a part of the GPU report runs alone, and is stopped at its time limit") {
  const GpuReport alone = gpu_report("none", "--only general");
  CHECK(alone.status == 0);
  CHECK(contains(alone.text, "conformed cuda"));
  CHECK_FALSE(contains(alone.text, "ran bench"));
  CHECK(contains(gpu_report("slow", "--only selftest").text, "UNFINISHED Self-test"));
  CHECK(gpu_report("none", "--only benchmark").status == 2);
}

}  // namespace lifehedge::test

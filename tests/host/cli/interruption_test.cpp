#include <fmt/core.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "host/cli/interruption.hpp"
#include "kernels/compile/orc.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// The result without what depends on the machine's speed and size.
std::string timeless(const Outcome& outcome) {
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  nlohmann::json json = nlohmann::json::parse(outcome.out);
  for (const char* key : {"seconds", "time", "workers", "ranks"}) json["run"].erase(key);
  return json.dump();
}

Overrides long_hedge() {
  return {"hedge", config_path("flagship.yaml"), "--json", "--backend", "cpu", "--paths", "150000",
          "--set", "simulation.fit_paths=20000"};
}

}  // namespace

TEST_CASE("after a signal or a kill, the same command ends with the same bits", "[slow]") {
  const std::string expected = timeless(run_program(long_hedge()));
  for (const int number : {SIGINT, SIGTERM, SIGKILL}) {
    const Folder folder;
    const std::string file = folder.path() / "saved";
    const Overrides arguments = long_hedge() + Overrides{"--checkpoint", file};
    const Outcome stopped = run_in_shell(
        fmt::format(
            R"("$@" --threads 1 & while [ ! -e {} ] && kill -0 $!; do sleep 0.01; done; kill -{} $!; wait $!)",
            file, number),
        arguments);
    CHECK(stopped.status == 128 + number);
    CHECK(stopped.out.empty());
    if (number != SIGKILL) CHECK(contains(stopped.err, "run the same command again"));
    CHECK(timeless(run_program(arguments)) == expected);
  }
}

TEST_CASE("the watch for signals saves and ends a run that never looks for one") {
  const Folder folder;
  const pid_t child = fork();
  if (child == 0) {
    host::Checkpoint checkpoint(folder.path() / "saved", "job", "request");
    const host::SignalWatch watch(checkpoint, false);
    checkpoint.update("pass", [](host::SavedWork& work) { work.paths = 7; });
    static_cast<void>(std::raise(SIGTERM));
    std::this_thread::sleep_for(std::chrono::minutes(1));
    std::_Exit(0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(WEXITSTATUS(status) == 128 + SIGTERM);
  CHECK(host::Checkpoint(folder.path() / "saved", "job", "request").at("pass").paths == 7);
}

TEST_CASE("a disk that fills leaves the earlier results whole") {
  const Folder folder;
  const Overrides arguments{"value",      config_path("annuities.yaml"), "--paths", "100", "--out",
                            folder.path()};
  REQUIRE(run_program(arguments).status == 0);
  const Overrides names = folder.names();
  const std::string points = folder.read("model_points.csv");
  const Outcome outcome = run_in_shell(R"(trap '' XFSZ; ulimit -f 8; exec "$@")",
                                       arguments + Overrides{"--set", "market.rate=0.01"});
  CHECK(outcome.status == 1);
  CHECK(contains(outcome.err, "cannot write"));
  CHECK(contains(outcome.out, "Value"));
  CHECK(folder.names() == names);
  CHECK(folder.read("model_points.csv") == points);
}

#ifdef LIFEHEDGE_MPIEXEC
namespace {

/// Shared memory and the loopback interface only.
constexpr const char* mpiexec =
    "env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 "
    "OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo "
    "OMPI_MCA_rmaps_base_oversubscribe=1 "
    "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe " LIFEHEDGE_MPIEXEC;

/// Runs two ranks, with one of tests/support/faulty_mpi.cpp's faults in each or none. The launcher
/// lets the other go on when one exits, as Slurm's does.
Outcome with_faults(const std::string& first, const std::string& second,
                    const Overrides& arguments) {
  const auto rank = [](const std::string& fault) {
    return fmt::format(R"(-n 1 env LD_PRELOAD={} LIFEHEDGE_FAULT={} "$@")", LIFEHEDGE_FAULTY_MPI,
                       fault);
  };
  return run_in_shell(
      fmt::format("OMPI_MCA_orte_allowed_exit_without_sync=1 "
                  "OMPI_MCA_orte_abort_on_non_zero_status=0 exec timeout 60 {} {} : {}",
                  mpiexec, rank(first), rank(second)),
      arguments);
}

}  // namespace

TEST_CASE("a rank that runs out of memory stops all of them, and says so", "[slow]") {
  for (const auto& [first, second, message] :
       {std::tuple{"none", "memory-for-the-plan", "rank 1: out of memory"},
        {"memory-for-totals", "none", "rank 0: out of memory"}}) {
    const Outcome outcome = with_faults(first, second, long_hedge());
    INFO(outcome.err);
    constexpr int timed_out = 124;
    CHECK(outcome.status != timed_out);
    CHECK(outcome.out.empty());
    CHECK(contains(outcome.err, message));
  }
}

TEST_CASE("ranks with and without a compiler are refused, if the study would use one", "[slow]") {
  if (kernels::find_llvm().name.empty()) return;
  const auto run = [](const std::string& first, const std::string& second, const char* compile) {
    return run_in_shell(
        fmt::format(R"(exec {} -n 1 env {} "$@" : -n 1 env {} "$@")", mpiexec, first, second),
        {"value", config_path("variable-annuity.yaml"), "--backend=cpu", "--paths=2000",
         fmt::format("--set=simulation.compile={}", compile)});
  };
  const std::string without = "LIFEHEDGE_LLVM_LIBRARY=/nowhere";
  const Outcome mixed = run("", without, "true");
  CHECK(mixed.out.empty());
  CHECK(contains(mixed.err, "rank 1: it has no compiler"));
  CHECK(contains(run(without, "", "true").err, "rank 0 has no compiler"));
  CHECK(run("", without, "false").status == 0);
}

TEST_CASE("an MPI library that allows no threads is refused", "[slow]") {
  const Outcome outcome = with_faults("one-thread", "one-thread", long_hedge());
  CHECK(outcome.out.empty());
  CHECK(contains(outcome.err, "MPI_THREAD_FUNNELED"));
}

TEST_CASE("after a signal the first rank saves at once, though another is still at work",
          "[slow]") {
  const Folder folder;
  const std::string file = folder.path() / "saved";
  const Overrides arguments = long_hedge() + Overrides{"--checkpoint", file};
  with_faults("signal-then-kill", "late-totals", arguments);
  REQUIRE(std::filesystem::exists(file));
  CHECK(timeless(run_program(arguments)) == timeless(run_program(long_hedge())));
}

TEST_CASE("two ranks give the bits of one process, and report a fault once", "[slow]") {
  const auto on_ranks = [](const Overrides& arguments) {
    return run_in_shell(fmt::format(R"(exec {} -n 2 "$@")", mpiexec), arguments);
  };
  const Overrides nightly{"value", config_path("nightly.yaml"),     "--json", "--backend", "cpu",
                          "--set", "simulation={steps_per_year: 1}"};
  for (const Overrides& arguments :
       {long_hedge() + Overrides{"--paths", "30001"}, nightly + Overrides{"--target-error", "0.3%"},
        Overrides{"hedge", config_path("savings-plan.yaml"), "--json", "--backend", "cpu",
                  "--paths", "1100"},
        Overrides{"value", config_path("variable-annuity.yaml"), "--json", "--backend", "cpu",
                  "--set", "simulation={own_paths: true, paths: 300}", "--sensitivities"}}) {
    const Outcome outcome = on_ranks(arguments);
    CHECK(timeless(outcome) == timeless(run_program(arguments)));
    CHECK(nlohmann::json::parse(outcome.out)["run"]["ranks"] == 2);
  }
  const auto swept = [&](const auto& run) {
    const Folder folder;
    CHECK(run(Overrides{"sweep", config_path("strategies.yaml"), "--backend", "cpu", "--paths",
                        "5000", "--vary", "portfolio.0.term=1,2", "--out", folder.path()})
              .status == 0);
    return folder.read("sweep.csv");
  };
  CHECK(swept(on_ranks) ==
        swept([](const Overrides& arguments) { return run_program(arguments); }));
  const Outcome faulty =
      on_ranks(nightly + Overrides{"--set", "products.ratchet.0.pay=log(fund - 30)"});
  CHECK(faulty.status == 2);
  CHECK(contains(faulty.err, "is not a finite number"));
  CHECK(faulty.err.find("is not a finite") == faulty.err.rfind("is not a finite"));
}
#endif

}  // namespace lifehedge::test

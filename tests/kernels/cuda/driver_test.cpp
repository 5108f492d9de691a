#include <fmt/core.h>

#include "host/diagnostics/selftest.hpp"
#include "host/plan/plan.hpp"
#include "host/report/machine.hpp"
#include "host/report/summary.hpp"
#include "kernels/cuda/backend.hpp"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using mock::Device;
using mock::Installed;
using mock::Machine;

Machine with_devices(const std::vector<Device>& devices) {
  Machine machine;
  machine.devices = devices;
  return machine;
}

Machine with_driver(int version) {
  Machine machine;
  machine.driver_version = version;
  return machine;
}

Study one_step(int paths) {
  return small_flagship({"portfolio.0.term=0.25", fmt::format("simulation.paths={}", paths)});
}

Options on(Backend backend, const std::vector<int>& devices = {}) {
  Options options;
  options.backend = backend;
  options.devices = devices;
  options.threads = 1;
  return options;
}

std::string failure(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return std::string("bad input: ") + error.what();
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "";
}

/// Each batch's end and totals, from a replay or a fit cut into many small batches.
std::vector<double> batches_of(const host::Plan& plan, int paths, int batch_paths) {
  std::vector<double> all;
  kernels::Job job{
      {kernels::Pass::fit, 1, 0, 0, 1}, {}, 0, static_cast<std::uint64_t>(paths), batch_paths};
  kernels::make_cuda_backend(kernels::survey_gpus().gpus, false)
      ->run(plan.flat, job, [&](std::uint64_t end, std::span<const double> totals) {
        all.push_back(static_cast<double>(end));
        all.insert(all.end(), totals.begin(), totals.end());
      });
  return all;
}

}  // namespace

TEST_CASE("without a usable GPU, auto takes the CPU and says why, and cuda fails with the cause") {
  for (const auto& [machine, cause] : std::vector<std::pair<Machine, std::string>>{
           {with_driver(0), "no NVIDIA driver is installed"},
           {with_driver(11040), "driver is too old: it supports CUDA 11.4"},
           {with_devices({}), "finds no device"},
           {with_devices({{61}}), "GPU 0: this program has no code for sm_61"}}) {
    const Installed installed(machine);
    const Result result = value(one_step(10), on(Backend::automatic));
    CHECK(result.run.backend == "cpu");
    CHECK(contains(host::summary_of(result), cause));
    CHECK(contains(host::summary_of(host::survey_machine()), "not usable"));
    const std::string message = failure([] { value(one_step(10), on(Backend::cuda)); });
    CHECK(message.starts_with("cannot run on a GPU"));
    CHECK(contains(message, cause));
  }
}

TEST_CASE("auto takes every GPU that works, and those that are named must all work") {
  const Installed installed(with_devices({{80}, {61}, {90}}));
  const Result result = value(one_step(10), on(Backend::automatic));
  CHECK(contains(host::summary_of(result), "on cuda (PTX interpreter, 2 GPUs)"));
  CHECK(contains(result.run.passed_over, "GPU 1"));
  const int before = mock::machine().launches_by_device[0];
  CHECK(value(one_step(10), on(Backend::automatic, {2})).run.workers == 1);
  CHECK(mock::machine().launches_by_device[0] == before);
  CHECK(contains(failure([] {
                   value(one_step(10), on(Backend::automatic, {0, 1}));
                 }),
                 "GPU 1: this program has no code"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cuda, {7})); }),
                 "the ids here are 0 to 2"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cuda, {0, 0})); }), "bad input"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cpu, {0})); }), "bad input"));
}

TEST_CASE("the bits do not depend on how many GPUs there are, or how large") {
  const Study study = one_step(2);
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  const Installed one(with_devices({{80, 40}}));
  const std::vector<double> expected = batches_of(plan, 3001, 200);
  CHECK(mock::machine().launches_by_device[0] == 1);

  const Installed two(with_devices({{80, 1}, {90, 2}}));
  CHECK(batches_of(plan, 3001, 200) == expected);
  CHECK(mock::machine().launches_by_device[0] > 2);
  CHECK(mock::machine().launches_by_device[1] > 2);
  // The next launch is queued before the last one is waited for.
  CHECK(mock::machine().most_events_pending == 2);
  CHECK(mock::machine().resources == 0);
}

TEST_CASE("short of memory, a launch shrinks and then its batch, before the run fails") {
  const Study study = one_step(2);
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  const Installed roomy(with_devices({{80, 40}}));
  const std::vector<double> expected = batches_of(plan, 3001, 200);

  constexpr std::size_t memory = std::size_t{1} << 30U;
  const Installed robbed(with_devices({{80, 40, memory, memory - 25'000}}));
  CHECK(batches_of(plan, 3001, 200) == expected);
  CHECK(mock::machine().refused_allocations > 0);

  const Installed small(with_devices({{80, 2, 500'000}}));
  const Result result = hedge(one_step(300), on(Backend::cuda));
  CHECK(
      close_to(result.value.estimate, hedge(one_step(300), on(Backend::cpu)).value.estimate, 1e-6));

  const Installed tiny(with_devices({{80, 2, 100'000}}));
  CHECK(contains(failure([] { hedge(one_step(300), on(Backend::cuda)); }),
                 "out of memory, even for the smallest batch"));
  CHECK(mock::machine().resources == 0);
}

TEST_CASE("whichever call of the runtime fails, the run stops with its cause and holds nothing") {
  const Study study = one_step(3);
  Options options = on(Backend::cuda, {0});
  int calls_to_result = 0;
  options.progress = [&](std::string_view, double) { calls_to_result = mock::machine().calls; };
  {
    const Installed sound;
    value(study, options);
  }
  REQUIRE(calls_to_result > 40);
  for (int call = 0; call < calls_to_result; ++call) {
    Machine machine;
    machine.failing_call = call;
    const Installed installed(machine);
    INFO("call " << call);
    REQUIRE(
        contains(failure([&] { value(study, on(Backend::cuda, {0})); }), "an injected failure"));
    REQUIRE(mock::machine().resources == 0);
  }
}

TEST_CASE("the self-test passes a sound GPU, and fails one that walks other paths", "[slow]") {
  /// A back end whose random numbers are not the study's.
  class Astray final : public kernels::Backend {
   public:
    explicit Astray(std::unique_ptr<Backend> inner) : inner_(std::move(inner)) {}
    std::string name() const override { return "astray"; }
    std::string device() const override { return ""; }
    int workers() const override { return 1; }
    int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
      return inner_->batch_paths(plan, job);
    }
    void run(const kernels::Plan& plan, const kernels::Job& job,
             const kernels::BatchSink& sink) override {
      kernels::Job other = job;
      ++other.settings.seed;
      inner_->run(plan, other, sink);
    }

   private:
    std::unique_ptr<Backend> inner_;
  };

  const Installed installed(with_devices({{}}));
  // One thread, since ThreadSanitizer cannot see how TBB orders its own.
  std::vector<host::TestedBackend> backends = host::all_backends(1);
  REQUIRE(backends.back().name == "cuda 0 single");
  backends[1] = {
      "astray", Precision::single, std::make_unique<Astray>(std::move(backends[1].backend)), {}};
  backends.erase(backends.begin() + 2, backends.end() - 1);
  int findings = 0;
  host::selftest(backends, 1000, [&](const host::Finding& finding) {
    ++findings;
    INFO(finding.backend << " " << finding.study);
    CHECK(finding.faults.empty() == (finding.backend != "astray"));
  });
  CHECK(findings == 9);
}

TEST_CASE("the multiply-adds that every thread of every device did are counted") {
  const Installed installed(with_devices({{80, 1}, {80, 1}}));
  const double each_thread = 3 * 12 * 2 * 512;
  for (const bool in_double : {false, true})
    CHECK(cuda_multiply_adds(kernels::survey_gpus().gpus, in_double, 3) ==
          2 * 8 * 128 * each_thread);
  CHECK(mock::machine().resources == 0);
}

}  // namespace lifehedge::test

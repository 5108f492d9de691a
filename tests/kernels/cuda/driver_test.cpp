#include <fmt/core.h>

#include "host/diagnostics/selftest.hpp"
#include "host/engine/engine.hpp"
#include "host/plan/plan.hpp"
#include "host/report/machine.hpp"
#include "host/report/summary.hpp"
#include "host/run/kernel_cache.hpp"
#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/pace.hpp"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/forwarding_backend.hpp"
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

/// A run of no known length, which is never taken to be small.
Study until_precise() {
  return small_flagship(
      {"portfolio.0.term=0.25", "simulation={target_error: 5%, antithetic: false, sobol: false}"});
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
std::vector<double> batches_of(const host::Plan& plan, int paths, int batch_paths,
                               kernels::Pass pass = kernels::Pass::fit,
                               std::uint64_t pass_paths = 0) {
  std::vector<double> all;
  const kernels::Pool& last = plan.flat.basis.pools.back();
  const std::vector<double> strategy(
      plan.flat.shape.hedgers() * last.first_coefficient(last.steps, 0), 0.1);
  kernels::Job job{{pass, 1, 0, 0, 1}, strategy, 0, static_cast<std::uint64_t>(paths), batch_paths};
  job.pass_paths = pass_paths;
  kernels::make_cuda_backend(kernels::survey_gpus().gpus, false,
                             host::kernel_cache_in(host::kernel_cache_folder()))
      ->run(plan.flat, job, [&](std::uint64_t end, std::span<const double> totals) {
        all.push_back(static_cast<double>(end));
        all.insert(all.end(), totals.begin(), totals.end());
      });
  return all;
}

Study one_step_book(int points, const std::string& simulation) {
  std::string book = "portfolio=[";
  for (int n = 0; n < points; ++n)
    book += fmt::format("{{product: endowment, age: {}, term: 0.08, count: {}, guarantee: {}}},",
                        30 + n / 128.0, 1 + n % 3, 90 + n % 7);
  return small_flagship({book + "]", "products.endowment.0.pay='max(fund, guarantee)'",
                         "transitions.0.intensity=standard",
                         "instruments={fund: {type: asset, asset: fund}}",
                         "simulation=" + simulation});
}

/// Runs some paths of a pass on a GPU that takes a second for them, and checks that its bits are
/// those of a quick GPU. Returns the longest kernel's time.
double longest_on_a_slow_gpu(const host::Plan& plan, int paths, kernels::Pass pass,
                             std::uint64_t pass_paths = 1'000'000) {
  Device device{90, 1};
  ptx::Counts counts;
  Machine quick = with_devices({device});
  quick.counts = &counts;
  const Installed installed(quick);
  const std::vector<double> expected = batches_of(plan, paths, 0, pass, pass_paths);

  device.speed = static_cast<double>(counts.all_instructions());
  const Installed slow(with_devices({device}));
  CHECK((batches_of(plan, paths, 0, pass, pass_paths) == expected));
  // Nor are the launches needlessly many.
  CHECK(mock::machine().launches_by_device[0] < 5 / kernels::Pace::target_seconds);
  return mock::machine().longest_kernel;
}

}  // namespace

TEST_CASE("without a usable GPU, auto takes the CPU and says why, and cuda fails with the cause") {
  for (const auto& [machine, cause] : std::vector<std::pair<Machine, std::string>>{
           {with_driver(0), "no NVIDIA driver is installed"},
           {with_driver(11040), "driver is too old: it supports CUDA 11.4"},
           {with_devices({}), "finds no device"},
           {with_devices({{61}}), "GPU 0: this program has no code for sm_61"}}) {
    const Installed installed(machine);
    const Result result = value(until_precise(), on(Backend::automatic));
    CHECK(result.run.backend == "cpu");
    CHECK(contains(host::summary_of(result), cause));
    CHECK(contains(host::summary_of(host::survey_machine()), "not usable"));
    const std::string message = failure([] { value(one_step(10), on(Backend::cuda)); });
    CHECK(message.starts_with("cannot run on a GPU"));
    CHECK(contains(message, cause));
  }
}

TEST_CASE("auto takes every GPU that works, and those that are named must all work") {
  const Installed installed(with_devices({{80}, {90}, {61}}));
  const Result result = value(until_precise(), on(Backend::automatic));
  CHECK(contains(host::summary_of(result), "on cuda (PTX interpreter, 2 GPUs)"));
  CHECK(contains(result.run.passed_over, "GPU 2"));
  const int before = mock::machine().launches_by_device[0];
  CHECK(value(one_step(10), on(Backend::automatic, {1})).run.workers == 1);
  CHECK(mock::machine().launches_by_device[0] == before);
  CHECK(contains(failure([] {
                   value(one_step(10), on(Backend::automatic, {0, 2}));
                 }),
                 "GPU 2: this program has no code"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cuda, {7})); }),
                 "the ids here are 0 to 2"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cuda, {0, 0})); }), "bad input"));
  CHECK(contains(failure([] { value(one_step(10), on(Backend::cpu, {0})); }), "bad input"));
}

TEST_CASE("the bits do not depend on how many GPUs there are, or how large") {
  const Study study = one_step(2);
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  const Installed two(with_devices({{80, 1}, {90, 2}}));
  const std::vector<double> expected = batches_of(plan, 3001, 200);
  CHECK(mock::machine().launches_by_device[0] > 2);
  CHECK(mock::machine().launches_by_device[1] > 2);
  // The next launch is queued before the last one is waited for, and each has two events.
  CHECK(mock::machine().most_events_pending == 4);
  CHECK(mock::machine().resources == 0);

  // The first is so slow that the second finishes later batches before it.
  Device slow{80, 1};
  slow.speed = 1e5;
  const Installed uneven(with_devices({slow, {80, 1}}));
  CHECK(batches_of(plan, 3001, 200) == expected);

  const Installed one(with_devices({{80, 40}}));
  CHECK(batches_of(plan, 3001, 200) == expected);
  // The paths, and Thrust's merging of the slices.
  CHECK(mock::machine().launches_by_device[0] == 2);
}

TEST_CASE("a slow GPU gets short launches of few slices, which change no bits") {
  const Study study = one_step_book(100, "{kernel: cohorts}");
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  CHECK(longest_on_a_slow_gpu(plan, 5000, kernels::Pass::replay) <
        2 * kernels::Pace::target_seconds);
}

TEST_CASE("a block's partitions can be run in several launches, which change no bits") {
  const Study study = one_step_book(7000, "{kernel: cohorts}");
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  REQUIRE(book_parts_of(plan.flat, kernels::Pass::fit, geometry_for(plan.flat, {}, sizeof(float))) >
          1);
  CHECK(longest_on_a_slow_gpu(plan, 100, kernels::Pass::replay) < 1);
}

TEST_CASE("a slow GPU gets short launches of few policies, which change no bits") {
  const Study study = one_step_book(2100, "{kernel: policies, compile: true, fit_paths: 300}");
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  REQUIRE(plan.flat.policies.groups.size() > plan.flat.policies.pools.size());
  CHECK(longest_on_a_slow_gpu(plan, 130, kernels::Pass::fit) < 2 * kernels::Pace::target_seconds);
  // Each of the two slices takes half a second. A group's first launch draws all its uniforms,
  // which is less than half of that.
  CHECK(longest_on_a_slow_gpu(plan, 130, kernels::Pass::replay) < 0.25);
  // In a shorter pass four blocks share each pool, and a launch runs at least a policy in each.
  CHECK(longest_on_a_slow_gpu(plan, 130, kernels::Pass::replay, 10'240) < 0.25);
}

TEST_CASE("a run that is stopped saves itself without waiting for the launches under way") {
  Device device{90, 1};
  device.speed = 1e6;
  const Installed installed(with_devices({device}));
  const Folder folder;
  Options options = on(Backend::cuda);
  options.checkpoint = folder.path() / "saved";
  int reports_before_a_batch = 0;
  options.progress = [&](std::string_view stage, double done) {
    if (stage != "value") return;
    if (done > 0) throw std::runtime_error("stopped");
    ++reports_before_a_batch;
  };
  bool saved_before_waiting = false;
  mock::machine().on_wait_for_stream = [&] {
    saved_before_waiting = std::filesystem::exists(options.checkpoint);
  };
  const Study study =
      small_flagship({"portfolio.0.term=0.25", "simulation={paths: 20000, antithetic: false}"});
  CHECK(failure([&] { value(study, options); }) == "stopped");
  // A batch is 64 slices, and this device runs one at a time.
  CHECK(reports_before_a_batch >= 63);
  CHECK(saved_before_waiting);
}

TEST_CASE("a job makes one upload, and one for the CPU does not start CUDA") {
  const Installed installed(with_devices({{}}));
  const Result small = hedge(one_step(300), on(Backend::automatic));
  CHECK(small.run.backend == "cpu");
  CHECK(contains(host::summary_of(small), "too small to repay opening a GPU"));
  value(plain({}), on(Backend::automatic));
  value(until_precise(), on(Backend::cpu));
  CHECK(mock::machine().calls == 0);

  const Study study = one_step(2);
  batches_of(host::make_plan(contents_of(study), host::Task::hedge), 300, 100);
  CHECK(mock::machine().uploads == 1);

  Options options = on(Backend::automatic);
  options.progress = [](std::string_view, double) { throw std::runtime_error("begun"); };
  mock::machine().contexts.clear();
  CHECK(failure([&] { hedge(config("flagship", {"simulation.paths=1000000"}), options); }) ==
        "begun");
  CHECK(mock::machine().contexts.size() == 1);
}

TEST_CASE("each rank of a node opens one GPU, and passes over those that cannot be used") {
  for (const auto& [rank, id] : {std::pair{0, 0}, {1, 2}, {2, 3}, {3, 0}}) {
    const Installed installed(with_devices({{80}, {61}, {80}, {80}}));
    const host::ChosenBackend chosen = host::choose_on_node(on(Backend::automatic), {rank, 4});
    CHECK(chosen.backend->name() == "cuda");
    CHECK(chosen.backend->workers() == 1);
    CHECK(mock::machine().contexts == std::set{id});
  }
}

TEST_CASE("a compiled kernel serves new numbers, and a GPU that is newer than NVRTC") {
  if (kernels::find_nvrtc().name.empty()) {
    WARN("SKIPPED, for want of NVRTC");
    return;
  }
  const Installed installed(with_devices({{990}}));
  const Folder folder;
  int compilations = 0;
  const auto run = [&](const Overrides& more) {
    const kernels::KernelCache cache = [&](const std::string& key, const auto& make) {
      return host::kernel_cache_in(folder.path() / "cache")(key,
                                                            [&] { return ++compilations, make(); });
    };
    const Study study = small_flagship(
        Overrides{"portfolio.0.term=1", "simulation={paths: 300, compile: true}"} + more);
    const auto backend = make_cuda_backend(kernels::survey_gpus().gpus, false, cache);
    const Result result = host::value(contents_of(study), host::RunContext(*backend));
    CHECK(result.run.compiler == kernels::find_nvrtc().name);
    // Single precision, on the same paths.
    CHECK(close_to(result.value.estimate, value(study, on(Backend::cpu)).value.estimate, 1e-6));
  };
  run({});
  run({"market.rate=0.05", "market.assets.fund.spot=80", "simulation.seed=7",
       "simulation.paths=500"});
  CHECK(compilations == 1);
  run({"portfolio.0.term=0.5"});
  CHECK(compilations == 2);
  CHECK(mock::machine().resources == 0);
}

// This is run with LIFEHEDGE_NVRTC_LIBRARY naming no file.
TEST_CASE("without NVRTC a long run takes the general kernels, and says so", "[.no-nvrtc]") {
  const Installed installed(with_devices({{}}));
  const Study study =
      small_flagship({"portfolio.0.term=1", "simulation={paths: 300, compile: true}"});
  const Result result = value(study, on(Backend::cuda));
  CHECK(result.run.compiler.empty());
  CHECK(mock::machine().libraries.empty());
  CHECK(contains(all_warnings(result), "the GPU ran the general kernels"));
  // Single precision, on the same paths.
  CHECK(close_to(result.value.estimate, value(study, on(Backend::cpu)).value.estimate, 1e-6));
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
  // Calls that only release a finished job's memory may fail, so the count stops with the first
  // pass.
  options.progress = [&](std::string_view stage, double done) {
    if (stage == "value" && done == 1 && calls_to_result == 0)
      calls_to_result = mock::machine().calls;
  };
  // Thrust makes some calls only the first time.
  for (int time = 0; time < 2; ++time) {
    const Installed sound;
    calls_to_result = 0;
    value(study, options);
  }
  REQUIRE(calls_to_result > 20);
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
  class Astray final : public ForwardingBackend {
   public:
    using ForwardingBackend::ForwardingBackend;

    void run(const kernels::Plan& plan, const kernels::Job& job,
             const kernels::BatchSink& sink) override {
      kernels::Job other = job;
      ++other.settings.seed;
      inner().run(plan, other, sink);
    }
  };

  const Installed installed(with_devices({{}}));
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
  CHECK(findings == 12);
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

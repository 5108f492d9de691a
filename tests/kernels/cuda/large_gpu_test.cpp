// What the back end asks of a GPU with an H100's geometry. The kernels are launched but not run.

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "host/diagnostics/timing.hpp"
#include "host/engine/engine.hpp"
#include "host/engine/sensitivities.hpp"
#include "host/plan/plan.hpp"
#include "host/plan/trace.hpp"
#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/kernel_text.cuh"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

mock::Machine with_large_gpu() {
  mock::Machine machine;
  machine.devices = {{90, 132, std::size_t{80} << 30U, 0, 1e12, 4, std::size_t{228} << 10U}};
  machine.runs_kernels = false;
  return machine;
}

void launch_all(kernels::Backend& backend, const host::Plan& plan, kernels::Pass pass,
                std::uint64_t paths) {
  backend.run(plan.flat, {{pass, 1, 0, 0, 1}, {}, 0, paths, 0},
              [](std::uint64_t, std::span<const double>) {});
}

/// A large GPU, which notes the launches of paths and the uploads of each pass of a whole job.
class WatchedGpu final : public host::WrappedBackend {
 public:
  struct Pass {
    kernels::Pass kind{};
    std::uint64_t paths = 0;
    std::size_t uploaded_bytes = 0;
    /// For each launch: its threads that have a path, over those that the GPU can hold.
    std::vector<double> fillings;
    double threads = 0;
    double threads_with_paths = 0;
  };

  explicit WatchedGpu(kernels::Backend& gpu) : WrappedBackend(gpu) {
    mock::machine().on_launch = [this](const std::string& kernel, const ptx::Grid& grid) {
      if (kernel.find("walk") != std::string::npos) note(grid);
    };
  }

  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    watch(job, [&] { inner().run(plan, job, sink); });
  }
  void run_parts(const kernels::Plan& plan, const kernels::BookParts& parts,
                 const kernels::Job& job, const kernels::PartSink& sink) override {
    watch(job, [&] { inner().run_parts(plan, parts, job, sink); });
  }

  std::vector<Pass> passes;

 private:
  void watch(const kernels::Job& job, const std::function<void()>& action) {
    passes.push_back({job.settings.pass, job.end_path - job.first_path, 0, {}});
    mock::machine().uploaded_bytes = 0;
    action();
    passes.back().uploaded_bytes = mock::machine().uploaded_bytes;
  }

  void note(const ptx::Grid& grid) {
    kernels::Launch<float> launch;
    std::memcpy(&launch, grid.parameters.data(), sizeof(launch));
    // Drawing a market or closing the pools takes as long as a few policies do.
    if (launch.parts.count == 0) return;
    const int in_batch = launch.geometry.batch_paths;
    const int slices = launch.geometry.slices();
    double paths = 0;
    for (int n = launch.first_slice; n < launch.first_slice + static_cast<int>(grid.columns); ++n) {
      const int offset = n % slices * kernels::block_threads;
      const int left =
          static_cast<int>(launch.end_path - launch.first_path) - n / slices * in_batch;
      paths += std::min(std::min(left, in_batch) - offset, kernels::block_threads);
    }
    const double blocks = grid.rows * grid.layers;
    Pass& pass = passes.back();
    pass.fillings.push_back(paths * blocks / (132 * 4 * 128));
    pass.threads_with_paths += paths * blocks;
    pass.threads += blocks * grid.columns * grid.threads;
  }
};

/// Runs a whole job, whose totals are all 0, and returns its passes.
std::vector<WatchedGpu::Pass> passes_of(const std::function<void(host::RunContext)>& job) {
  const mock::Installed installed(with_large_gpu());
  const auto gpu = make_cuda_backend(kernels::survey_gpus().gpus, false);
  WatchedGpu watched(*gpu);
  job(host::RunContext(watched));
  return watched.passes;
}

/// Checks that all but the last of a pass's launches fill the GPU, and that its first does.
void check_filling(const WatchedGpu::Pass& pass, double least = 0.97) {
  INFO("pass " << static_cast<int>(pass.kind) << " of " << pass.paths << " paths");
  REQUIRE(!pass.fillings.empty());
  // The last slice of a pass may have few paths.
  constexpr double full = 0.97;
  CHECK(pass.fillings[0] >= least);
  CHECK(std::all_of(pass.fillings.begin(), pass.fillings.end() - 1,
                    [&](double share) { return share >= least; }));
  CHECK(pass.threads_with_paths >= full * pass.threads);
}

Study many_annuities(const Folder& folder, int count, const std::string& simulation) {
  std::string book = "age,duration,term,account_value\n";
  for (int n = 0; n < count; ++n)
    book += fmt::format("{},{},{},{}\n", 55 + n % 160 / 8.0, n % 120 / 12.0, 10 + n % 241 / 12.0,
                        70 + n % 47);
  return config("variable-annuity",
                {fmt::format("portfolio={{file: '{}', product: withdrawal, columns: {{count: 1, "
                             "benefit_base: 100, in_equity: 0.6}}}}",
                             folder.write("book.csv", book).string()),
                 "instruments={e: {type: asset, asset: equity}, b: {type: asset, asset: bonds}}",
                 "simulation=" + simulation, "simulation.compile=false"});
}

/// Policies from `first` up to 600, on the dates of the grid.
Study nightly_annuities(int first, const Overrides& more = {}) {
  std::string book = "portfolio=[";
  for (int n = first; n < 600; ++n)
    book += fmt::format(
        "{{product: withdrawal, age: {}, duration: {}, term: {}, count: 1, account_value: {}, "
        "benefit_base: 100, in_equity: 0.6}},",
        55 + n / 40.0, n % 36 / 12.0, 1 + n % 25 / 12.0, 70 + n % 47);
  return config("variable-annuity", Overrides{book + "]", "simulation={paths: 256}"} + more);
}

}  // namespace

TEST_CASE("the flagship on 100 million paths fills a large GPU") {
  const Study study = config("flagship", {"simulation={paths: 100000000, compile: false}"});
  int long_passes = 0;
  for (const auto& pass :
       passes_of([&](const auto& context) { host::hedge(contents_of(study), context); })) {
    // The others are a thousandth of the job each.
    if (pass.paths < 200'000) continue;
    check_filling(pass, 1);
    ++long_passes;
  }
  CHECK(long_passes >= 3);
}

TEST_CASE(
    "the value and sensitivities of a million annuities fill a large GPU, and send each plan "
    "once") {
  // A million run as parts like these, with blocks of 16 policies on 32 paths.
  constexpr int policies = 100'000;
  const Folder folder;
  const Study study = many_annuities(folder, policies, "{paths: 32, own_paths: true}");
  host::OwnPaths own;
  for (int n = 0; n < policies; ++n) own.blocks.push_back(n / 16);
  const auto passes = passes_of([&](host::RunContext context) {
    context.own_paths = std::make_shared<const host::OwnPaths>(own);
    host::value_with_sensitivities(contents_of(study), context);
  });
  // The adjoint pass and the unshifted valuation have a plan each. Each fund's gamma then has two
  // shifts.
  REQUIRE(passes.size() == 6);
  for (std::size_t n = 0; n < passes.size(); ++n) {
    check_filling(passes[n]);
    if (n >= 2) CHECK(passes[n].uploaded_bytes < passes[1].uploaded_bytes / 20);
  }
}

TEST_CASE(
    "a hedge of 200,000 annuities fills a large GPU on only 10,000 paths, and sends each plan "
    "once") {
  const Folder folder;
  const Study study = many_annuities(folder, 200'000, "{paths: 10000}");
  const auto passes =
      passes_of([&](const auto& context) { host::hedge(contents_of(study), context); });
  std::size_t fit_bytes = 0;
  std::set<kernels::Pass> kinds;
  for (const auto& pass : passes) {
    // The avoidable risk's traces are a fiftieth of the job each.
    if (pass.kind != kernels::Pass::trace || pass.paths > 400) check_filling(pass);
    kinds.insert(pass.kind);
    if (only_values(pass.kind) || pass.kind == kernels::Pass::sources) continue;
    if (fit_bytes > 0) CHECK(pass.uploaded_bytes < fit_bytes / 20);
    fit_bytes = std::max(fit_bytes, pass.uploaded_bytes);
  }
  CHECK(kinds.size() >= 4);
}

TEST_CASE("a plan's long arrays cross the bus once, and a changed one crosses again") {
  const Study study = nightly_annuities(0, {"simulation.compile=false"});
  host::Plan plan = host::make_plan(contents_of(study), host::Task::value);
  const mock::Installed installed(with_large_gpu());
  auto backend = make_cuda_backend(kernels::survey_gpus().gpus, false);
  const auto sent = [&] {
    launch_all(*backend, plan, kernels::Pass::value, 128);
    return std::exchange(mock::machine().uploaded_bytes, 0);
  };
  const std::size_t numbers = plan.flat.policies.numbers.size() * sizeof(float);
  const std::size_t first = sent();
  const std::size_t again = sent();
  CHECK(again + numbers <= first);
  plan.flat.policies.numbers.back() += 1;
  CHECK(sent() >= again + numbers);
  backend.reset();
  CHECK(mock::machine().resources == 0);
}

TEST_CASE("a workspace is in shared memory on a GPU that has room for four of it") {
  const Study study = config("flagship", {"simulation.compile=false", "portfolio.0.term=1"});
  host::Plan plan = host::make_plan(contents_of(study), host::Task::value);
  plan.flat.rows.lane_scratch += 110 - plan.flat.rows.with_lane_scratch();
  const auto shared_on = [&](const mock::Machine& machine) {
    const mock::Installed installed(machine);
    launch_all(*make_cuda_backend(kernels::survey_gpus().gpus, false), plan, kernels::Pass::value,
               128);
    return mock::machine().shared_bytes.at(0);
  };
  mock::Machine machine = with_large_gpu();
  CHECK(shared_on(machine) == std::size_t{110} * 128 * 4);
  machine.devices[0].shared_memory = std::size_t{64} << 10U;
  CHECK(shared_on(machine) == 0);
}

TEST_CASE("a kernel's text stays the same when policies leave the book") {
  const auto texts = [](int first) {
    const Study study = nightly_annuities(first);
    std::vector<std::string> all;
    for (const auto& [task, pass] : {std::pair{host::Task::value, kernels::Pass::value},
                                     {host::Task::hedge, kernels::Pass::fit},
                                     {host::Task::hedge, kernels::Pass::replay}}) {
      const host::Plan plan = host::make_plan(contents_of(study), task, {.learns = false});
      const kernels::Job job{{pass, 1, 0, 0, 1}, {}, 0, 128, 0};
      all.push_back(kernel_text(plan.flat, job.settings, geometry_for(plan.flat, job, 4), false));
    }
    return all;
  };
  CHECK((texts(0) == texts(7)));
}

TEST_CASE("one kernel serves the branches of any dates and rows") {
  const Study study = nightly_annuities(0);
  const host::Plan hedge =
      host::make_plan(contents_of(study), host::Task::hedge, {.learns = false});
  const auto text_of = [](const host::Plan& plan, int branch) {
    kernels::Job job{{kernels::Pass::trace}, {}, 0, 16U * branch};
    job.settings.branch = {branch, 16};
    return kernel_text(plan.flat, job.settings, geometry_for(plan.flat, job, 4), false);
  };
  CHECK((text_of(plan_branches(hedge, {}, {}), 0) ==
         text_of(plan_branches(hedge, {3, 1}, {{hedge.variable_rows[0]}}), 3)));
}

TEST_CASE("the choice to compile counts the fit, a target and the scenarios") {
  if (kernels::find_nvrtc().name.empty()) {
    WARN("SKIPPED, for want of NVRTC");
    return;
  }
  const mock::Installed installed(with_large_gpu());
  std::atomic<int> compilations = 0;
  auto backend =
      make_cuda_backend(kernels::survey_gpus().gpus, false, [&](const std::string&, const auto&) {
        ++compilations;
        return std::string(1, '\0');
      });
  const auto compiles = [&](host::Task task, const Overrides& more) {
    // 240 steps of this many paths are three fifths of the threshold.
    const Study study =
        config("flagship", Overrides{"simulation={paths: 25000000, fit_paths: 1000}"} + more);
    const host::Plan plan = host::make_plan(contents_of(study), task);
    for (int time = 0; time < 2; ++time)
      backend->expect(plan.flat, {{kernels::Pass::value, 1, 0, 0, 1}, {}, 0, 0, 0});
    return !backend->compiler(plan.flat).name.empty();
  };
  CHECK(!compiles(host::Task::value, {}));
  CHECK(!compiles(host::Task::hedge, {}));
  CHECK(compiles(host::Task::hedge, {"simulation.fit_paths=25000000"}));
  CHECK(compiles(host::Task::value, {"simulation.target_error=0.01%"}));
  CHECK(compiles(host::Task::value, {"scenarios.up={market.rate: 0.04}"}));
  // Each kernel that was expected has been begun once, though none was run.
  backend.reset();
  CHECK(compilations == 3);
}

}  // namespace lifehedge::test

// What the back end asks of a GPU with an H100's geometry. The kernels are launched but not run.

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "host/plan/plan.hpp"
#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/geometry.cuh"
#include "kernels/cuda/kernel_text.cuh"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr std::size_t blocks_that_fill = std::size_t{132} * 4;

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

TEST_CASE("a long run of the flagship fills a large GPU in all but its last launch") {
  const Study study = config("flagship", {"simulation.compile=false"});
  const host::Plan plan = host::make_plan(contents_of(study), host::Task::hedge);
  const mock::Installed installed(with_large_gpu());
  launch_all(*make_cuda_backend(kernels::survey_gpus().gpus, false), plan, kernels::Pass::fit,
             2'000'000);
  // Thrust's launches, which merge the totals, take turns with those of the paths.
  std::vector<std::size_t> blocks;
  for (std::size_t n = 0; n < mock::machine().blocks.size(); ++n) {
    if (mock::machine().shared_bytes[n] > 0) blocks.push_back(mock::machine().blocks[n]);
  }
  REQUIRE(blocks.size() > 4);
  CHECK(*std::min_element(blocks.begin(), blocks.end() - 1) >= blocks_that_fill);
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

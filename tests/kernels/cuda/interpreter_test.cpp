// The interpreter must catch what a GPU would punish, or the suite that runs on it proves little.

#include <bit>
#include <cmath>
#include <limits>
#include <random>

#include "kernels/cuda/resources.cuh"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/kernels/cuda/mock/modules.hpp"
#include "tests/kernels/cuda/planted.cuh"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr unsigned planted_threads = 64;
constexpr std::size_t planted_values = 2048;

struct PlantedRig {
  mock::Installed machine;
  kernels::Stream stream = kernels::make_stream();
  kernels::DeviceArray<double> values{planted_values};
  kernels::Pinned copy = kernels::make_pinned(planted_values);
  double* argument = values.data();
  unsigned blocks = 1;
  unsigned threads = planted_threads;
  std::size_t shared_bytes = planted_threads * sizeof(double);

  cudaError_t launch(const void* kernel, int choice = 0) const {
    Planted planted{argument, choice};
    void* address = &planted;
    return cudaLaunchKernel(kernel, dim3(blocks), dim3(threads), &address, shared_bytes,
                            stream.get());
  }

  void fetch() const {
    REQUIRE(cudaMemcpyAsync(copy.get(), values.data(), planted_values * sizeof(double),
                            cudaMemcpyDeviceToHost, stream.get()) == cudaSuccess);
  }

  /// Returns the fault, or "sound".
  std::string run(std::string_view name, int choice = 0) const {
    cudaError_t status = launch(planted_kernel(name), choice);
    fetch();
    if (status == cudaSuccess) status = cudaStreamSynchronize(stream.get());
    return status == cudaSuccess ? "sound" : cudaGetErrorString(status);
  }

  double operator[](std::size_t n) const { return copy.get()[n]; }
};

std::string outcome_of(std::string_view name, int choice, unsigned blocks = 1) {
  PlantedRig rig;
  rig.blocks = blocks;
  return rig.run(name, choice);
}

}  // namespace

TEST_CASE("the mock runs a kernel only when the host waits for it") {
  const PlantedRig rig;
  REQUIRE(rig.launch(planted_kernel("reverse")) == cudaSuccess);
  rig.fetch();
  CHECK(std::isnan(rig[1]));
  REQUIRE(cudaStreamSynchronize(rig.stream.get()) == cudaSuccess);
  CHECK(rig[1] == planted_threads - 2);
}

TEST_CASE("the interpreter finds races within a block, even within a warp") {
  CHECK(outcome_of("reverse", 0) == "sound");
  for (const int choice : {1, 2})
    CHECK(contains(outcome_of("reverse", choice), "a race within a block"));
  CHECK(outcome_of("pass_to_neighbour", 0) == "sound");
  CHECK(contains(outcome_of("pass_to_neighbour", 1), "a race within a block"));
}

TEST_CASE("the interpreter finds races between blocks, whichever runs first") {
  for (const int choice : {0, 2}) CHECK(outcome_of("read_across_blocks", choice, 2) == "sound");
  for (const int choice : {-1, 1})
    CHECK(contains(outcome_of("read_across_blocks", choice, 2), "a race between blocks"));
  CHECK(contains(outcome_of("write_one_place", 0, 2), "a race between blocks"));
  const PlantedRig rig;
  for (int launch = 0; launch < 2; ++launch) CHECK(rig.run("write_one_place") == "sound");
}

TEST_CASE("atomic sums of integers are sound, and those that depend on their order are races") {
  PlantedRig rig;
  rig.blocks = 3;
  REQUIRE(cudaMemsetAsync(rig.values.data(), 0, sizeof(double), rig.stream.get()) == cudaSuccess);
  CHECK(rig.run("add_atomically") == "sound");
  CHECK(std::bit_cast<std::uint64_t>(rig[0]) == 3 * planted_threads);
  for (const int choice : {1, 2}) CHECK(contains(outcome_of("add_atomically", choice), "a race"));
}

TEST_CASE("the interpreter checks the bounds and the alignment of every access") {
  constexpr int size = planted_values * sizeof(double);
  CHECK(outcome_of("write_at_byte", size - 8) == "sound");
  CHECK(contains(outcome_of("write_at_byte", size), "out of bounds"));
  CHECK(outcome_of("write_at_byte", -8) != "sound");
  CHECK(contains(outcome_of("write_at_byte", 4), "misaligned"));
  CHECK(outcome_of("index_local_array", 7) == "sound");
  CHECK(contains(outcome_of("index_local_array", 8), "out of bounds"));
  PlantedRig rig;
  rig.shared_bytes -= sizeof(double);
  const std::string fault = rig.run("reverse");
  for (const char* part : {"out of bounds", "st.shared", "block (0, 0, 0)", "reverse"})
    CHECK(contains(fault, part));
}

TEST_CASE("the interpreter refuses pointers to the host, to freed memory and to another device") {
  const auto with_pointer = [](const std::function<double*()>& make) {
    PlantedRig rig;
    rig.argument = make();
    return rig.run("write_at_byte");
  };
  double on_host = 0;
  CHECK(contains(with_pointer([&] { return &on_host; }), "not in device memory"));
  CHECK(contains(with_pointer([] { return nullptr; }), "not in device memory"));
  CHECK(contains(with_pointer([] { return kernels::DeviceArray<double>(1).data(); }), "freed"));
  kernels::DeviceArray<double> elsewhere;
  CHECK(contains(with_pointer([&] {
                   REQUIRE(cudaSetDevice(1) == cudaSuccess);
                   elsewhere = kernels::DeviceArray<double>(1);
                   REQUIRE(cudaSetDevice(0) == cudaSuccess);
                   return elsewhere.data();
                 }),
                 "another device's"));
}

TEST_CASE("fresh memory is poisoned, and shared memory is fresh in each launch") {
  const PlantedRig rig;
  REQUIRE(rig.run("read_unwritten", 1) == "sound");
  CHECK(std::isnan(rig[0]));
  REQUIRE(rig.run("reverse") == "sound");
  REQUIRE(rig.run("read_unwritten", 0) == "sound");
  CHECK(std::isnan(rig[0]));
}

TEST_CASE("a barrier or a shuffle that some threads miss is a fault") {
  CHECK(outcome_of("wait_in_a_branch", 0) == "sound");
  for (const int choice : {5, 32})
    CHECK(contains(outcome_of("wait_in_a_branch", choice), "never reach the barrier"));
  const PlantedRig rig;
  CHECK(rig.run("shuffle_in_a_branch", 32) == "sound");
  CHECK(rig[40] == 41);
  CHECK(contains(outcome_of("shuffle_in_a_branch", 5), "a shuffle names threads"));
}

TEST_CASE("an unknown opcode fails the launch, though it would not be reached") {
  CHECK(contains(outcome_of("use_unknown_opcode", 0), "unknown opcode 'pmevent'"));
}

TEST_CASE("the mock refuses launches beyond real limits") {
  PlantedRig rig;
  const void* kernel = planted_kernel("reverse");
  rig.threads = 1025;
  CHECK(rig.launch(kernel) == cudaErrorInvalidConfiguration);
  rig.threads = planted_threads;
  rig.shared_bytes = 49 * 1024;
  CHECK(rig.launch(kernel) == cudaErrorInvalidValue);
  rig.shared_bytes = 0;
  REQUIRE(cudaSetDevice(1) == cudaSuccess);
  CHECK(rig.launch(kernel) == cudaErrorInvalidResourceHandle);
}

TEST_CASE("CUDA's own functions, interpreted, are within their stated errors of the host's") {
  // NVIDIA's programming guide allows 1 unit in the last place, and 2 for expf. The host has 1
  // more.
  const std::array<std::pair<double (*)(double), double>, 5> functions{
      {{[](double x) { return std::exp(x); }, 2 * 0x1p-52},
       {[](double x) { return std::log(x); }, 2 * 0x1p-52},
       {[](double x) -> double { return std::exp(static_cast<float>(x)); }, 3 * 0x1p-23},
       {[](double x) -> double { return std::log(static_cast<float>(x)); }, 2 * 0x1p-23},
       {[](double x) {
          const auto whole = static_cast<long long>(x * 1e6);
          const long long mixed = whole / 7 + (whole >> 3) + static_cast<int>(whole) % 1'001;
          return static_cast<double>(mixed);
        },
        0}}};
  std::mt19937 random(1);
  std::vector<double> inputs(planted_values);
  for (double& x : inputs) x = std::uniform_real_distribution(-80.0, 80.0)(random);
  inputs[0] = 0;
  for (std::size_t choice = 0; choice < functions.size(); ++choice) {
    PlantedRig rig;
    rig.blocks = planted_values / planted_threads;
    REQUIRE(cudaMemcpyAsync(rig.values.data(), inputs.data(), planted_values * sizeof(double),
                            cudaMemcpyHostToDevice, rig.stream.get()) == cudaSuccess);
    REQUIRE(rig.run("apply_function", static_cast<int>(choice)) == "sound");
    for (std::size_t n = 0; n < inputs.size(); ++n) {
      const double expected = functions[choice].first(inputs[n]);
      INFO("function " << choice << " of " << inputs[n]);
      if (std::isnan(expected)) {
        REQUIRE(std::isnan(rig[n]));
      } else if (rig[n] != expected) {
        REQUIRE(close_to(rig[n], expected, functions[choice].second));
      }
    }
  }
}

TEST_CASE("transactions and bank conflicts are those of the access's stride") {
  // For each of two warps: doubles fill a sector four at a time, and floats share a bank 32 apart.
  for (const auto& [stride, sectors, conflicts] :
       {std::tuple{1, 8, 0}, {2, 16, 1}, {3, 24, 0}, {32, 32, 31}}) {
    PlantedRig rig;
    rig.shared_bytes = planted_values * sizeof(float);
    ptx::Counts counts;
    mock::machine().counts = &counts;
    REQUIRE(rig.run("write_with_stride", stride) == "sound");
    CHECK(counts.global_transactions == 2U * sectors);
    CHECK(counts.bank_conflicts == 2U * conflicts);
  }
}

TEST_CASE("instructions are counted for each thread, and once for a warp that has come together") {
  const PlantedRig rig;
  ptx::Counts counts;
  mock::machine().counts = &counts;
  // Thread t goes round the loop t + 1 times.
  const void* kernel = mock::find_kernel(mock::add_module(R"(.version 8.0
.target sm_75
.entry count()
{
  .reg .b32 %r<2>;
  .reg .f32 %f<2>;
  .reg .pred %p<2>;
  mov.u32 %r1, %tid.x;
$again:
  add.s32 %r1, %r1, -1;
  setp.ge.s32 %p1, %r1, 0;
  @%p1 bra $again;
  add.f32 %f1, %f1, 0f3F800000;
  ret;
}
)"),
                                         "count");
  REQUIRE(rig.launch(kernel) == cudaSuccess);
  REQUIRE(cudaStreamSynchronize(rig.stream.get()) == cudaSuccess);
  constexpr std::uint64_t turns = 64 * 65 / 2;
  CHECK(counts.instructions ==
        decltype(counts.instructions){64, turns, turns, 64, 0, 0, turns + 64, 0});
  CHECK(counts.warp_instructions == (3 + 3 * 32) + (3 + 3 * 64));
}

}  // namespace lifehedge::test

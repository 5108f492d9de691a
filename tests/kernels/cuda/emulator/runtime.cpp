// A mock of the CUDA runtime that is stricter than the real one. Fresh memory is poisoned, and work
// on a stream runs only when the host waits for it, so a result that is read too early is NaN.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <utility>

#include "tests/kernels/cuda/emulator/blocks.hpp"
#include "tests/kernels/cuda/emulator/machine.hpp"
#include "tests/kernels/cuda/emulator/shim.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUstream_st {
  int device = 0;
  std::deque<std::function<cudaError_t()>> work;
  int events_pending = 0;
  cudaError_t fault = cudaSuccess;
};

struct CUevent_st {
  int device = 0;
  CUstream_st* stream = nullptr;
  bool reached = false;
};

namespace lifehedge::emulator {
namespace {

constexpr int pinned = -1;

struct Allocation {
  std::size_t size;
  int device;
};

struct State {
  Machine machine;
  int current = 0;
  std::map<std::uintptr_t, Allocation> allocations;
};

State& state() {
  static State only;
  return only;
}

bool injected() {
  return state().machine.calls++ == state().machine.failing_call;
}

const Device& current_device() {
  return state().machine.devices.at(state().current);
}

std::size_t used_memory() {
  std::size_t used = 0;
  for (const auto& [address, allocation] : state().allocations)
    used += allocation.device == state().current ? allocation.size : 0;
  return used;
}

bool lies_in(int device, std::uintptr_t address, std::size_t size) {
  auto after = state().allocations.upper_bound(address);
  if (after == state().allocations.begin()) return false;
  const auto& [start, allocation] = *--after;
  return allocation.device == device && address + size <= start + allocation.size;
}

bool lies_in(int device, const void* pointer, std::size_t size) {
  return lies_in(device, reinterpret_cast<std::uintptr_t>(pointer), size);
}

/// Whether some word of a kernel's parameters points to memory that its device cannot read. A pair
/// of small integers is not taken for a pointer.
bool points_elsewhere(std::span<const std::byte> parameters, int device) {
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  for (std::size_t at = 0; at + sizeof(std::uintptr_t) <= parameters.size();
       at += sizeof(std::uintptr_t)) {
    std::uintptr_t word = 0;
    std::memcpy(&word, &parameters[at], sizeof(word));
    if (word >> 44U == 0 || static_cast<std::uint32_t>(word) < page || lies_in(device, word, 0))
      continue;
    unsigned char resident = 0;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): only asks whether the page is mapped
    if (mincore(reinterpret_cast<void*>(word - word % page), 1, &resident) == 0) return true;
  }
  return false;
}

cudaError_t allocate(void** pointer, std::size_t size, int device) {
  if (injected()) return cudaErrorUnknown;
  if (device != pinned &&
      used_memory() + current_device().stolen + size > current_device().memory) {
    ++state().machine.refused_allocations;
    return cudaErrorMemoryAllocation;
  }
  if (posix_memalign(pointer, 256, size) != 0) return cudaErrorMemoryAllocation;
  std::memset(*pointer, poison, size);
  state().allocations[reinterpret_cast<std::uintptr_t>(*pointer)] = {size, device};
  ++state().machine.resources;
  return cudaSuccess;
}

cudaError_t released() {
  --state().machine.resources;
  return cudaSuccess;
}

cudaError_t deallocate(void* pointer) {
  if (state().allocations.erase(reinterpret_cast<std::uintptr_t>(pointer)) == 0) std::abort();
  std::free(pointer);  // NOLINT(*-no-malloc)
  return released();
}

cudaError_t enqueue(cudaStream_t stream, bool valid, const std::function<void()>& work) {
  if (injected()) return cudaErrorUnknown;
  if (stream->device != state().current) return cudaErrorInvalidResourceHandle;
  if (!valid) return cudaErrorInvalidValue;
  stream->work.emplace_back([work] {
    work();
    return cudaSuccess;
  });
  return cudaSuccess;
}

cudaError_t run_until(cudaStream_t stream, const std::function<bool()>& done) {
  for (; !stream->work.empty() && !done(); stream->work.pop_front()) {
    if (const cudaError_t status = stream->work.front()(); status != cudaSuccess)
      stream->fault = status;
  }
  return stream->fault;
}

}  // namespace

Installed::Installed(const Machine& setup) {
  state().machine = setup;
  state().current = 0;
}

Installed::~Installed() {
  state().machine = {};
}

const Machine& machine() {
  return state().machine;
}

void ThrustPolicy::catch_up(cudaStream_t stream) {
  run_until(stream, [] { return false; });
}

cudaError_t launch(std::function<void()> thread, std::span<const std::byte> parameters, dim3 grid,
                   dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
  if (injected()) return cudaErrorLaunchFailure;
  if (stream->device != state().current) return cudaErrorInvalidResourceHandle;
  if (block.x == 0 || block.x > 1024 || block.y * block.z * grid.z != 1 || grid.x == 0 ||
      grid.x > 0x7FFFFFFF || grid.y == 0 || grid.y > 65535) {
    return cudaErrorInvalidConfiguration;
  }
  if (shared_bytes > shared_limit || parameters.size() > 4096) return cudaErrorInvalidValue;
  if (points_elsewhere(parameters, stream->device)) return cudaErrorIllegalAddress;
  ++state().machine.launches_by_device.at(stream->device);
  stream->work.emplace_back([=, kernel = std::move(thread)] {
    return run_grid(kernel, grid.x, grid.y, block.x, shared_bytes) ? cudaSuccess
                                                                   : cudaErrorIllegalAddress;
  });
  return cudaSuccess;
}

}  // namespace lifehedge::emulator

using namespace lifehedge::emulator;  // NOLINT(google-build-using-namespace)

cudaError_t cudaGetLastError() {
  return cudaSuccess;
}

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "an emulated failure";
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = machine().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (injected()) return cudaErrorUnknown;
  if (machine().driver_version < CUDART_VERSION / 1000 * 1000) return cudaErrorInsufficientDriver;
  if (machine().devices.empty()) return cudaErrorNoDevice;
  *count = static_cast<int>(machine().devices.size());
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int id) {
  if (injected()) return cudaErrorUnknown;
  const Device& device = machine().devices.at(id);
  *properties = {};
  std::ranges::copy("Emulated GPU", properties->name);
  properties->major = device.architecture / 10;
  properties->minor = device.architecture % 10;
  properties->multiProcessorCount = device.multiprocessors;
  properties->totalGlobalMem = device.memory;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int id) {
  if (injected()) return cudaErrorUnknown;
  state().current = id;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, const void* /*kernel*/) {
  if (injected()) return cudaErrorUnknown;
  return current_device().architecture < 75 ? cudaErrorNoKernelImageForDevice : cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks,
                                                                   const void* /*kernel*/,
                                                                   int /*threads*/,
                                                                   std::size_t /*shared*/,
                                                                   unsigned /*flags*/) {
  *blocks = 1;
  return injected() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = current_device().memory;
  *free = *total - used_memory();
  return injected() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaMalloc(void** pointer, std::size_t size) {
  return allocate(pointer, size, state().current);
}

cudaError_t cudaMallocHost(void** pointer, std::size_t size) {
  return allocate(pointer, size, pinned);
}

cudaError_t cudaFree(void* pointer) {
  return deallocate(pointer);
}

cudaError_t cudaFreeHost(void* pointer) {
  return deallocate(pointer);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  if (injected()) return cudaErrorUnknown;
  *stream = new CUstream_st{state().current, {}, 0, cudaSuccess};
  ++state().machine.resources;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete stream;
  return released();
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t status = run_until(stream, [] { return false; });
  return injected() ? cudaErrorUnknown : status;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  if (injected()) return cudaErrorUnknown;
  *event = new CUevent_st{state().current, nullptr, false};
  ++state().machine.resources;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return released();
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const cudaError_t status =
      enqueue(stream, event->device == stream->device, [event] { event->reached = true; });
  if (status != cudaSuccess) return status;
  *event = {event->device, stream, false};
  state().machine.most_events_pending =
      std::max(machine().most_events_pending, ++stream->events_pending);
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  if (injected()) return cudaErrorLaunchFailure;
  --event->stream->events_pending;
  return run_until(event->stream, [event] { return event->reached; });
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t size, cudaStream_t stream) {
  return enqueue(stream, lies_in(stream->device, to, size), [=] { std::memset(to, value, size); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool valid = kind == cudaMemcpyHostToDevice
                         ? lies_in(stream->device, to, size)
                         : lies_in(stream->device, from, size) && lies_in(pinned, to, size);
  return enqueue(stream, valid, [=] { std::memcpy(to, from, size); });
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

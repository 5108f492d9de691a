// A mock of the CUDA runtime that runs kernels on the PTX interpreter. It is stricter than the real
// one: work on a stream runs only when the host waits for it, so a result that is read early is
// NaN.

#include <cuda_runtime.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <utility>

#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/kernels/cuda/mock/modules.hpp"
#include "tests/kernels/cuda/ptx/execute.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUstream_st {
  int device = 0;
  std::deque<std::function<void()>> work;
  int events_pending = 0;
  double seconds = 0;  ///< That its kernels have taken so far.
  cudaError_t status = cudaSuccess;
};

struct CUevent_st {
  int device = 0;
  CUstream_st* stream = nullptr;
  bool reached = false;
  double seconds = 0;
};

namespace lifehedge::mock {
namespace {

/// The error of every `ptx::Fault`. Its string is the fault's own.
constexpr cudaError_t kernel_fault = cudaErrorLaunchFailure;
constexpr cudaError_t injected_failure = cudaErrorUnknown;

struct Configuration {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes = 0;
  cudaStream_t stream = nullptr;
};

struct State {
  Machine machine;
  int current = 0;
  std::map<const std::byte*, std::vector<std::byte>> pinned;
  Configuration configuration;
  cudaError_t last_launch = cudaSuccess;
  std::string fault;
};

State& state() {
  static State only;
  return only;
}

bool injected() {
  return machine().calls++ == machine().failing_call;
}

cudaError_t unless_injected() {
  return injected() ? injected_failure : cudaSuccess;
}

/// Like the real runtime, whatever uses the current device opens it.
const Device& current_device() {
  machine().contexts.insert(state().current);
  return machine().devices.at(state().current);
}

cudaError_t catching_faults(const std::function<void()>& action) {
  try {
    action();
    return cudaSuccess;
  } catch (const ptx::Fault& fault) {
    state().fault = fault.what();
    return kernel_fault;
  }
}

std::byte* device_bytes(const void* pointer, std::size_t size, int device) {
  const auto address = reinterpret_cast<std::uintptr_t>(pointer);
  return global_memory().region_of(address, device).at(ptx::offset_of(address), size);
}

bool is_pinned(const void* pointer, std::size_t size) {
  const auto* first = static_cast<const std::byte*>(pointer);
  auto after = state().pinned.upper_bound(first);
  if (after == state().pinned.begin()) return false;
  --after;
  return first + size <= after->first + after->second.size();
}

cudaError_t acquired() {
  ++machine().resources;
  return cudaSuccess;
}

cudaError_t released() {
  --machine().resources;
  return cudaSuccess;
}

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  if (injected()) return injected_failure;
  if (stream == nullptr || stream->device != state().current) return cudaErrorInvalidResourceHandle;
  stream->work.push_back(std::move(work));
  return cudaSuccess;
}

cudaError_t enqueue_copy(cudaStream_t stream, std::function<void()> copy) {
  return enqueue(
      stream, machine().runs_kernels ? std::move(copy) : [] {});
}

cudaError_t run_until(cudaStream_t stream, const std::function<bool()>& done) {
  for (; !stream->work.empty() && !done(); stream->work.pop_front()) {
    if (stream->status == cudaSuccess) stream->status = catching_faults(stream->work.front());
  }
  return stream->status;
}

cudaError_t launch(const void* handle, const Configuration& how, void** arguments) {
  const int architecture = current_device().architecture;
  if (!runs_on(handle, architecture)) return cudaErrorNoKernelImageForDevice;
  const ptx::Kernel* kernel = nullptr;
  if (catching_faults([&] { kernel = &kernel_for(handle, architecture); }) != cudaSuccess)
    return kernel_fault;
  if (how.block.x == 0 || how.block.x > kernel->most_threads || how.block.y * how.block.z != 1 ||
      how.grid.z == 0 || how.grid.z > 65535 || how.grid.x == 0 || how.grid.x > 0x7FFFFFFF ||
      how.grid.y == 0 || how.grid.y > 65535) {
    return cudaErrorInvalidConfiguration;
  }
  ptx::Grid grid{state().current,  how.grid.x, how.grid.y, how.block.x,
                 how.shared_bytes, {},         how.grid.z};
  for (const ptx::Parameter& parameter : kernel->parameters) {
    grid.parameters.resize(parameter.offset + parameter.size);
    std::memcpy(&grid.parameters[parameter.offset], *arguments++, parameter.size);
  }
  if (how.shared_bytes > std::max<std::size_t>(48 << 10, machine().granted_shared_bytes[handle]) ||
      grid.parameters.size() > 4096)
    return cudaErrorInvalidValue;
  ++machine().launches_by_device.at(grid.device);
  machine().shared_bytes.push_back(how.shared_bytes);
  if (machine().on_launch) machine().on_launch(kernel->name, grid);
  return enqueue(how.stream, [kernel, grid, stream = how.stream] {
    const std::uint64_t executed =
        machine().runs_kernels ? run_grid(*kernel, grid, global_memory(), machine().counts) : 1;
    const double seconds = static_cast<double>(executed) / machine().devices.at(grid.device).speed;
    stream->seconds += seconds;
    machine().longest_kernel = std::max(machine().longest_kernel, seconds);
  });
}

}  // namespace

Installed::Installed(const Machine& setup) {
  state().machine = setup;
  state().current = 0;
  state().last_launch = cudaSuccess;
}

Installed::~Installed() {
  state().machine = {};
  state().current = 0;
}

Machine& machine() {
  return state().machine;
}

}  // namespace lifehedge::mock

using namespace lifehedge::mock;  // NOLINT(google-build-using-namespace)

extern "C" {

cudaError_t cudaGetLastError() {
  return std::exchange(state().last_launch, cudaSuccess);
}

cudaError_t cudaPeekAtLastError() {
  return state().last_launch;
}

const char* cudaGetErrorString(cudaError_t error) {
  if (error == kernel_fault) return state().fault.c_str();
  if (error == injected_failure) return "an injected failure";
  return error == cudaErrorMemoryAllocation ? "out of memory" : "a call that the mock refuses";
}

const char* cudaGetErrorName(cudaError_t /*error*/) {
  return "cudaError";
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = machine().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (injected()) return injected_failure;
  if (machine().driver_version < CUDART_VERSION / 1000 * 1000) return cudaErrorInsufficientDriver;
  if (machine().devices.empty()) return cudaErrorNoDevice;
  *count = static_cast<int>(machine().devices.size());
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int id) {
  const Device& device = machine().devices.at(id);
  *properties = {};
  std::ranges::copy("PTX interpreter", properties->name);
  properties->major = device.architecture / 10;
  properties->minor = device.architecture % 10;
  properties->multiProcessorCount = device.multiprocessors;
  properties->sharedMemPerMultiprocessor = device.shared_memory;
  properties->totalGlobalMem = device.memory;
  return unless_injected();
}

cudaError_t cudaGetDevice(int* id) {
  *id = state().current;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int id) {
  if (injected()) return injected_failure;
  state().current = id;
  current_device();
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* kernel) {
  *attributes = {};
  attributes->ptxVersion = 75;
  if (!runs_on(kernel, current_device().architecture)) return cudaErrorNoKernelImageForDevice;
  return unless_injected();
}

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute attribute, int value) {
  const auto bytes = static_cast<std::size_t>(value);
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize ||
      bytes > current_device().shared_memory)
    return cudaErrorInvalidValue;
  machine().granted_shared_bytes[kernel] = bytes;
  return unless_injected();
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* /*kernel*/,
                                                          int threads, std::size_t /*shared*/) {
  *blocks = current_device().resident_blocks * 128 / threads;
  return unless_injected();
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = current_device().memory;
  *free = *total - global_memory().used(state().current);
  return unless_injected();
}

cudaError_t cudaMalloc(void** pointer, std::size_t size) {
  if (injected()) return injected_failure;
  if (global_memory().used(state().current) + current_device().stolen + size >
      current_device().memory) {
    ++machine().refused_allocations;
    return cudaErrorMemoryAllocation;
  }
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the host never reads through it
  *pointer = reinterpret_cast<void*>(
      global_memory().allocate(size, state().current, machine().runs_kernels));
  return acquired();
}

cudaError_t cudaFree(void* pointer) {
  if (!global_memory().free(reinterpret_cast<std::uintptr_t>(pointer))) std::abort();
  return released();
}

cudaError_t cudaMallocHost(void** pointer, std::size_t size) {
  if (injected()) return injected_failure;
  std::vector<std::byte> bytes(size,
                               machine().runs_kernels ? lifehedge::ptx::poison : std::byte{0});
  *pointer = bytes.data();
  state().pinned[static_cast<std::byte*>(*pointer)] = std::move(bytes);
  return acquired();
}

cudaError_t cudaFreeHost(void* pointer) {
  if (state().pinned.erase(static_cast<std::byte*>(pointer)) == 0) std::abort();
  return released();
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  if (injected()) return injected_failure;
  current_device();
  *stream = new CUstream_st{state().current, {}, 0, 0, cudaSuccess};
  return acquired();
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete stream;
  return released();
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (machine().on_wait_for_stream) machine().on_wait_for_stream();
  const cudaError_t status = run_until(stream, [] { return false; });
  return injected() ? injected_failure : status;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  if (injected()) return injected_failure;
  *event = new CUevent_st{state().current, nullptr, false, 0};
  return acquired();
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return released();
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  if (event->device != stream->device) return cudaErrorInvalidResourceHandle;
  const cudaError_t status = enqueue(stream, [event, stream] {
    *event = {event->device, stream, true, stream->seconds};
    --stream->events_pending;
  });
  if (status != cudaSuccess) return status;
  *event = {event->device, stream, false, 0};
  machine().most_events_pending = std::max(machine().most_events_pending, ++stream->events_pending);
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  if (injected()) return injected_failure;
  return run_until(event->stream, [event] { return event->reached; });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  if (!start->reached || !end->reached) return cudaErrorNotReady;
  *milliseconds = static_cast<float>(1000 * (end->seconds - start->seconds));
  return unless_injected();
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t size, cudaStream_t stream) {
  return enqueue_copy(stream,
                      [=] { std::memset(device_bytes(to, size, stream->device), value, size); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (kind == cudaMemcpyHostToDevice) {
    ++machine().uploads;
    machine().uploaded_bytes += size;
    return enqueue_copy(stream,
                        [=] { std::memcpy(device_bytes(to, size, stream->device), from, size); });
  }
  if (kind != cudaMemcpyDeviceToHost || !is_pinned(to, size)) return cudaErrorInvalidValue;
  return enqueue_copy(stream,
                      [=] { std::memcpy(to, device_bytes(from, size, stream->device), size); });
}

/// Refuses machine code, as a driver does if it was made for another GPU.
cudaError_t cudaLibraryLoadData(cudaLibrary_t* library, const void* code,
                                cudaJitOption* /*options*/, void** /*values*/, unsigned /*count*/,
                                cudaLibraryOption* /*library_options*/, void** /*library_values*/,
                                unsigned /*library_count*/) {
  const std::string_view text = static_cast<const char*>(code);
  if (text.starts_with("\177ELF")) return cudaErrorNoKernelImageForDevice;
  if (injected()) return injected_failure;
  if (text.find("\n.target sm_") == std::string_view::npos) return cudaErrorInvalidPtx;
  *library = static_cast<cudaLibrary_t>(add_module(text));
  machine().libraries.push_back(text_of(*library));
  return acquired();
}

cudaError_t cudaLibraryGetKernel(cudaKernel_t* kernel, cudaLibrary_t library, const char* name) {
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(find_kernel(library, name)));
  return *kernel == nullptr ? cudaErrorSymbolNotFound : unless_injected();
}

cudaError_t cudaLibraryUnload(cudaLibrary_t /*library*/) {
  return released();
}

cudaError_t cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  const cudaError_t status = launch(kernel, {grid, block, shared_bytes, stream}, arguments);
  if (status != cudaSuccess) state().last_launch = status;
  return status;
}

// nvcc turns a launch in angle brackets into calls of these.

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes,
                                     cudaStream_t stream) {
  state().configuration = {grid, block, shared_bytes, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       void* stream) {
  *grid = state().configuration.grid;
  *block = state().configuration.block;
  *shared_bytes = state().configuration.shared_bytes;
  *static_cast<cudaStream_t*>(stream) = state().configuration.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* stub) {
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(stub));
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(static_cast<const void*>(kernel), grid, block, arguments, shared_bytes,
                          stream);
}
}

// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

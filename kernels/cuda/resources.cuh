#pragma once

#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>

#include <memory>
#include <type_traits>

#include "kernels/cuda/check.cuh"

// Owners of what the CUDA runtime hands out.

namespace lifehedge::kernels {

/// Reports a failure as `check` does, and leaves elements unwritten.
template <class T>
struct GpuAllocator : thrust::device_malloc_allocator<T> {
  template <class U>
  struct rebind {  // NOLINT(readability-identifier-naming): the allocator protocol's name
    using other = GpuAllocator<U>;
  };

  thrust::device_ptr<T> allocate(std::size_t count) {
    void* memory = nullptr;
    check(cudaMalloc(&memory, count * sizeof(T)), "allocating device memory");
    return thrust::device_ptr<T>(static_cast<T*>(memory));
  }
  void deallocate(thrust::device_ptr<T> memory, std::size_t /*count*/) noexcept {
    ignore_on_release(cudaFree(memory.get()));
  }
  __host__ __device__ void construct(T* /*element*/) {}
};

template <class T>
using GpuVector = thrust::device_vector<T, GpuAllocator<T>>;

template <class T>
T* address_of(GpuVector<T>& vector) {
  return thrust::raw_pointer_cast(vector.data());
}

struct Release {
  void operator()(cudaStream_t stream) const { ignore_on_release(cudaStreamDestroy(stream)); }
  void operator()(cudaEvent_t event) const { ignore_on_release(cudaEventDestroy(event)); }
  void operator()(double* pinned) const { ignore_on_release(cudaFreeHost(pinned)); }
};

using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Release>;
using Event = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Release>;
using Pinned = std::unique_ptr<double, Release>;

inline Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
  return Stream(stream);
}

inline Event make_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming | cudaEventBlockingSync),
        "creating an event");
  return Event(event);
}

inline Pinned make_pinned(std::size_t count) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, count * sizeof(double)), "allocating pinned memory");
  return Pinned(static_cast<double*>(memory));
}

}  // namespace lifehedge::kernels

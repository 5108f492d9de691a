#pragma once

#include <memory>
#include <type_traits>

#include "kernels/cuda/check.cuh"

// Owners of what the CUDA runtime hands out.

namespace lifehedge::kernels {

/// Device memory whose elements are left unwritten.
template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  explicit DeviceArray(std::size_t size) : size_(size) {
    void* memory = nullptr;
    if (size > 0) check(cudaMalloc(&memory, size * sizeof(T)), "allocating device memory");
    memory_.reset(static_cast<T*>(memory));
  }

  T* data() const { return memory_.get(); }
  std::size_t size() const { return size_; }

 private:
  struct Free {
    void operator()(T* memory) const { ignore_on_release(cudaFree(memory)); }
  };

  std::unique_ptr<T, Free> memory_;
  std::size_t size_ = 0;
};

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
  check(cudaEventCreateWithFlags(&event, cudaEventBlockingSync), "creating an event");
  return Event(event);
}

inline Pinned make_pinned(std::size_t count) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, count * sizeof(double)), "allocating pinned memory");
  return Pinned(static_cast<double*>(memory));
}

}  // namespace lifehedge::kernels

#pragma once

#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "kernels/cuda/resident_arrays.cuh"
#include "kernels/plan.hpp"

namespace lifehedge::kernels {

/// A plan and a strategy in the current device's memory, with their numbers in a job's precision.
/// The short arrays are one allocation, and go over in one copy.
template <class Real>
class DevicePlan {
 public:
  DevicePlan() = default;

  DevicePlan(const Plan& plan, std::span<const double> strategy, ResidentArrays& resident,
             cudaStream_t stream) {
    std::size_t size = padded<Real>(strategy.size());
    view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      size += is_long(values) ? 0 : padded<OnDevice<T>>(values.size());
      return Span<OnDevice<T>>();
    });
    memory_ = DeviceArray<char>(size);
    std::vector<char> bytes;
    bytes.reserve(size);
    strategy_ = append(strategy, memory_, bytes).data;
    view_ = view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      return is_long(values) ? borrow(values, resident, stream)
                             : append(std::span<const T>(values), memory_, bytes);
    });
    send(bytes, memory_, stream);
  }

  const PlanView<Real>& view() const { return view_; }
  const Real* strategy() const { return strategy_; }

 private:
  template <class T>
  using OnDevice = std::conditional_t<std::is_floating_point_v<T>, Real, T>;

  /// Each array begins a line of the cache.
  template <class T>
  static std::size_t padded(std::size_t count) {
    constexpr std::size_t line = 128;
    return (count * sizeof(T) + line - 1) / line * line;
  }

  template <class T>
  static bool is_long(const std::vector<T>& values) {
    return values.size() * sizeof(T) >= ResidentArrays::least_bytes;
  }

  static void send(const std::vector<char>& bytes, const DeviceArray<char>& memory,
                   cudaStream_t stream) {
    check(
        cudaMemcpyAsync(memory.data(), bytes.data(), bytes.size(), cudaMemcpyHostToDevice, stream),
        "copying the plan");
    check(cudaStreamSynchronize(stream), "copying the plan");
  }

  template <class T>
  Span<OnDevice<T>> borrow(const std::vector<T>& values, ResidentArrays& resident,
                           cudaStream_t stream) {
    const std::size_t size = padded<OnDevice<T>>(values.size());
    const auto upload = [&] {
      auto memory = std::make_shared<const DeviceArray<char>>(size);
      std::vector<char> bytes;
      append(std::span<const T>(values), *memory, bytes);
      send(bytes, *memory, stream);
      return memory;
    };
    borrowed_.push_back(resident.find(
        {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)}, size, upload));
    return {reinterpret_cast<const OnDevice<T>*>(borrowed_.back()->data()),
            static_cast<int>(values.size())};
  }

  template <class T>
  static Span<OnDevice<T>> append(std::span<const T> values, const DeviceArray<char>& memory,
                                  std::vector<char>& bytes) {
    if (values.empty()) return {};
    const std::size_t offset = bytes.size();
    bytes.resize(offset + padded<OnDevice<T>>(values.size()));
    for (std::size_t n = 0; n < values.size(); ++n) {
      const auto value = static_cast<OnDevice<T>>(values[n]);
      std::memcpy(&bytes[offset + n * sizeof(value)], &value, sizeof(value));
    }
    return {reinterpret_cast<const OnDevice<T>*>(memory.data() + offset),
            static_cast<int>(values.size())};
  }

  DeviceArray<char> memory_;
  std::vector<ResidentArrays::Memory> borrowed_;
  PlanView<Real> view_;
  const Real* strategy_ = nullptr;
};

}  // namespace lifehedge::kernels

#pragma once

#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "kernels/cuda/resources.cuh"
#include "kernels/plan.hpp"

namespace lifehedge::kernels {

/// A plan and a strategy in the current device's memory, with their numbers in a job's precision.
/// They are one allocation, and go over in one copy.
template <class Real>
class DevicePlan {
 public:
  DevicePlan() = default;

  DevicePlan(const Plan& plan, std::span<const double> strategy, cudaStream_t stream) {
    std::size_t size = padded<Real>(strategy.size());
    view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      size += padded<OnDevice<T>>(values.size());
      return Span<OnDevice<T>>();
    });
    memory_ = DeviceArray<char>(size);
    std::vector<char> bytes;
    bytes.reserve(size);
    strategy_ = append(strategy, bytes).data;
    view_ = view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      return append(std::span<const T>(values), bytes);
    });
    check(cudaMemcpyAsync(memory_.data(), bytes.data(), size, cudaMemcpyHostToDevice, stream),
          "copying the plan");
    check(cudaStreamSynchronize(stream), "copying the plan");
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
  Span<OnDevice<T>> append(std::span<const T> values, std::vector<char>& bytes) const {
    if (values.empty()) return {};
    const std::size_t offset = bytes.size();
    bytes.resize(offset + padded<OnDevice<T>>(values.size()));
    for (std::size_t n = 0; n < values.size(); ++n) {
      const auto value = static_cast<OnDevice<T>>(values[n]);
      std::memcpy(&bytes[offset + n * sizeof(value)], &value, sizeof(value));
    }
    return {reinterpret_cast<const OnDevice<T>*>(memory_.data() + offset),
            static_cast<int>(values.size())};
  }

  DeviceArray<char> memory_;
  PlanView<Real> view_;
  const Real* strategy_ = nullptr;
};

}  // namespace lifehedge::kernels

#pragma once

#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>

#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/cuda/resident_arrays.cuh"

namespace lifehedge::kernels {

/// Returns where each policy's opening numbers are. A shift of a price changes no others.
inline std::vector<int> opening_positions(const Plan& plan, Pass pass) {
  const auto& part = plan.policies;
  std::vector<int> positions;
  if (!only_values(pass)) return positions;
  for (const PolicyPool& pool : part.pools) {
    for (const PolicyGroup& group : span_of(part.groups)[pool.groups]) {
      for (const Policy& policy : span_of(part.policies)[group.policies]) {
        const int block = part.programs[program_of(pool, policy, pass)].blocks.first;
        for (int n = 0; n < part.blocks[block].numbers; ++n)
          positions.push_back(policy.numbers + n);
      }
    }
  }
  return positions;
}

template <class Real>
struct PutNumber {
  const Real* numbers;
  const int* positions;
  Real* array;

  __host__ __device__ void operator()(std::size_t n) const { array[positions[n]] = numbers[n]; }
};

/// A plan and a strategy in the current device's memory, with their numbers in a job's precision.
/// The short arrays are one allocation, and go over in one copy.
template <class Real>
class DevicePlan {
 public:
  DevicePlan() = default;

  DevicePlan(const Plan& plan, const Job& job, ResidentArrays& resident, cudaStream_t stream) {
    std::size_t size = padded<Real>(job.strategy.size());
    view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      size += is_long(values) ? 0 : padded<OnDevice<T>>(values.size());
      return Span<OnDevice<T>>();
    });
    memory_ = DeviceArray<char>(size);
    std::vector<char> bytes;
    bytes.reserve(size);
    strategy_ = append(job.strategy, memory_, bytes).data;
    view_ = view_of<PlanView<Real>>(plan, [&]<class T>(const std::vector<T>& values) {
      if (!is_long(values)) return append(std::span<const T>(values), memory_, bytes);
      if constexpr (std::is_same_v<T, double>) {
        if (&values == &plan.policies.numbers)
          return borrow_numbers(values, opening_positions(plan, job.settings.pass), resident,
                                stream);
      }
      return span_in<T>(borrow(values, {}, resident, stream));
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
  static void convert(std::span<const T> values, char* to) {
    for (std::size_t n = 0; n < values.size(); ++n) {
      const auto value = static_cast<OnDevice<T>>(values[n]);
      std::memcpy(to + n * sizeof(value), &value, sizeof(value));
    }
  }

  template <class T>
  static Span<OnDevice<T>> span_in(const ResidentArrays::Copy& copy) {
    return {reinterpret_cast<const OnDevice<T>*>(copy.memory->data()),
            static_cast<int>(copy.memory->size() / sizeof(OnDevice<T>))};
  }

  template <class T>
  ResidentArrays::Copy borrow(const std::vector<T>& values, std::span<const int> changing,
                              ResidentArrays& resident, cudaStream_t stream) {
    ResidentArrays::Copy copy =
        resident.find({reinterpret_cast<const char*>(values.data()), values.size(), sizeof(T),
                       sizeof(OnDevice<T>), changing,
                       [&](std::size_t first, std::size_t count, char* to) {
                         convert(std::span(values).subspan(first, count), to);
                       }},
                      stream);
    borrowed_.push_back(copy.memory);
    return copy;
  }

  /// Sends only the changing numbers, if the device has the others.
  Span<Real> borrow_numbers(const std::vector<double>& numbers, const std::vector<int>& changing,
                            ResidentArrays& resident, cudaStream_t stream) {
    const ResidentArrays::Copy copy = borrow(numbers, changing, resident, stream);
    if (copy.is_stale) {
      std::vector<double> changed;
      changed.reserve(changing.size());
      for (const int position : changing) changed.push_back(numbers[position]);
      const auto memory = std::make_shared<const DeviceArray<char>>(padded<Real>(changed.size()));
      borrowed_.push_back(memory);
      std::vector<char> bytes;
      const Span<Real> sent = append(std::span<const double>(changed), *memory, bytes);
      send(bytes, *memory, stream);
      thrust::for_each_n(
          thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::size_t>(0),
          changed.size(),
          PutNumber<Real>{sent.data, span_in<int>(borrow(changing, {}, resident, stream)).data,
                          reinterpret_cast<Real*>(copy.memory->data())});
    }
    return span_in<double>(copy);
  }

  template <class T>
  static Span<OnDevice<T>> append(std::span<const T> values, const DeviceArray<char>& memory,
                                  std::vector<char>& bytes) {
    if (values.empty()) return {};
    const std::size_t offset = bytes.size();
    bytes.resize(offset + padded<OnDevice<T>>(values.size()));
    convert(values, &bytes[offset]);
    return {reinterpret_cast<const OnDevice<T>*>(memory.data() + offset),
            static_cast<int>(values.size())};
  }

  DeviceArray<char> memory_;
  std::vector<ResidentArrays::Memory> borrowed_;
  PlanView<Real> view_;
  const Real* strategy_ = nullptr;
};

}  // namespace lifehedge::kernels

#pragma once

// Marks a function that runs on both back ends. On a GPU all are inlined, as a call would move the
// tile from registers to local memory. So a short loop with a large body is marked to stay a loop.
#ifdef __CUDACC__
#define LIFEHEDGE_SHARED __host__ __device__ __forceinline__
#define LIFEHEDGE_INLINE __host__ __device__ __forceinline__
#define LIFEHEDGE_ROLLED _Pragma("unroll 1")
#define LIFEHEDGE_UNROLLED _Pragma("unroll")
#else
#define LIFEHEDGE_SHARED
#define LIFEHEDGE_INLINE inline __attribute__((always_inline))
#define LIFEHEDGE_ROLLED
#define LIFEHEDGE_UNROLLED
#endif

// Marks a loop over a few of the plan's records. Where NVRTC knows the plan, unrolling the loop
// makes each record a constant.
#ifdef __CUDACC_RTC__
#define LIFEHEDGE_PLAN_LOOP LIFEHEDGE_UNROLLED
#else
#define LIFEHEDGE_PLAN_LOOP LIFEHEDGE_ROLLED
#endif

namespace lifehedge::kernels {

/// Returns the number. A GPU's compiler cannot then work out early what depends on it, and hold
/// that in registers, of which the large kernels have none to spare.
template <class Integer>
LIFEHEDGE_INLINE Integer opaque(Integer number) {
#ifdef __CUDA_ARCH__
  if constexpr (sizeof(Integer) == 8) {
    asm volatile("" : "+l"(number));
  } else {
    asm volatile("" : "+r"(number));
  }
#endif
  return number;
}

/// Consecutive elements of one of the plan's arrays.
struct Range {
  int first = 0;
  int count = 0;
};

/// A read-only array, in host or in device memory.
template <class T>
struct Span {
  const T* data = nullptr;
  int size = 0;

  LIFEHEDGE_INLINE const T& operator[](int i) const { return data[i]; }
  LIFEHEDGE_INLINE Span operator[](Range range) const { return {data + range.first, range.count}; }
#ifdef __CUDACC_RTC__
  /// NVRTC finds a loop's length from a counter, but not from two pointers into a constant array.
  struct Iterator {
    const T* data;
    int index;

    LIFEHEDGE_INLINE const T& operator*() const { return data[index]; }
    LIFEHEDGE_INLINE void operator++() { ++index; }
    LIFEHEDGE_INLINE bool operator!=(int end) const { return index < end; }
  };
  LIFEHEDGE_INLINE Iterator begin() const {
    return {data, 0};
  }
  LIFEHEDGE_INLINE int end() const {
    return size;
  }
#else
  LIFEHEDGE_INLINE const T* begin() const {
    return data;
  }
  LIFEHEDGE_INLINE const T* end() const {
    return data + size;
  }
#endif
};

}  // namespace lifehedge::kernels

#pragma once

// Marks a function that runs on both back ends. On a GPU all are inlined, as a call would move the
// tile from registers to local memory. So a short loop with a large body is marked to stay a loop.
#ifdef __CUDACC__
#define LIFEHEDGE_SHARED __host__ __device__ __forceinline__
#define LIFEHEDGE_INLINE __host__ __device__ __forceinline__
#define LIFEHEDGE_ROLLED _Pragma("unroll 1")
#else
#define LIFEHEDGE_SHARED
#define LIFEHEDGE_INLINE inline __attribute__((always_inline))
#define LIFEHEDGE_ROLLED
#endif

namespace lifehedge::kernels {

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
  LIFEHEDGE_INLINE const T* begin() const { return data; }
  LIFEHEDGE_INLINE const T* end() const { return data + size; }
};

}  // namespace lifehedge::kernels

#pragma once

#include <tbb/parallel_for.h>

#include <algorithm>
#include <exception>
#include <vector>

#include "host/base/progress.hpp"

namespace lifehedge::host {

/// Calls `work(first, end)` for consecutive parts of `count` things, on all cores, and passes the
/// results to `merge` in order. So sums, and the first fault, do not depend on the threads.
template <class Work, class Merge>
void in_parts(int count, const Work& work, const Merge& merge, const Progress& progress = {}) {
  constexpr int part = 128;
  constexpr int parts_at_once = 256;
  if (count <= part) {
    auto result = work(0, count);
    return merge(result);
  }
  for (int start = 0; start < count; start += part * parts_at_once) {
    if (progress) progress(static_cast<double>(start) / count);
    const int parts = std::min(parts_at_once, (count - start + part - 1) / part);
    std::vector<decltype(work(0, 0))> results(parts);
    std::vector<std::exception_ptr> faults(parts);
    tbb::parallel_for(0, parts, [&](int n) {
      try {
        results[n] = work(start + n * part, std::min(start + (n + 1) * part, count));
      } catch (...) {
        faults[n] = std::current_exception();
      }
    });
    for (int n = 0; n < parts; ++n) {
      if (faults[n]) std::rethrow_exception(faults[n]);
      merge(results[n]);
    }
  }
}

}  // namespace lifehedge::host

#include "host/base/parallel.hpp"

#include <sys/mman.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <exception>
#include <memory>

namespace lifehedge::host {

void for_each_task(std::size_t count, const std::function<void(std::size_t)>& work) {
  if (count == 0) return;
  if (count == 1) return work(0);
  std::vector<std::exception_ptr> faults(count);
  // A caller may hold a lock, so while it waits it must not take up other work. And it needs every
  // task done, even if other work has been cancelled.
  tbb::task_group_context own(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        std::size_t{0}, faults.size(),
        [&](std::size_t n) {
          try {
            work(n);
          } catch (...) {
            faults[n] = std::current_exception();
          }
        },
        own);
  });
  for (const std::exception_ptr& fault : faults) {
    if (fault) std::rethrow_exception(fault);
  }
}

void for_each_range(std::size_t count, const std::function<void(std::size_t, std::size_t)>& work) {
  for_each_task((count + indices_in_range - 1) / indices_in_range, [&](std::size_t n) {
    work(n * indices_in_range, std::min((n + 1) * indices_in_range, count));
  });
}

void map_pages(void* memory, std::size_t bytes) {
  // This is a multiple of any page size.
  constexpr std::size_t piece = std::size_t{1} << 21U;
  if (bytes < 4 * piece || std::align(piece, piece, memory, bytes) == nullptr) return;
  for_each_task(bytes / piece, [&](std::size_t n) {
    // It is only advice, which Linux takes from 5.14 on.
    madvise(static_cast<char*>(memory) + n * piece, piece, MADV_POPULATE_WRITE);
  });
}

}  // namespace lifehedge::host

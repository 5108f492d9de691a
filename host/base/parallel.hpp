#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

// Quick loops over a large book, on all cores. A GPU would otherwise wait for them.

namespace lifehedge::host {

/// Calls `work(task)` for each of some long tasks. Throws the first task's fault.
void for_each_task(std::size_t count, const std::function<void(std::size_t)>& work);

constexpr std::size_t indices_in_range = 8'192;

/// Calls `work(first, end)` for each range of `indices_in_range`. Throws the first range's fault.
void for_each_range(std::size_t count, const std::function<void(std::size_t, std::size_t)>& work);

template <class Work>
void for_each_index(std::size_t count, const Work& work) {
  for_each_range(count, [&](std::size_t first, std::size_t end) {
    for (std::size_t n = first; n < end; ++n) work(n);
  });
}

/// Returns one `Sum` for each range, in their order. Each begins as `empty`, and is given to
/// `add(sum, index)` with each of its indices.
template <class Sum, class Add>
std::vector<Sum> sums_by_range(std::size_t count, const Sum& empty, const Add& add) {
  std::vector<Sum> sums((count + indices_in_range - 1) / indices_in_range);
  for_each_range(count, [&](std::size_t first, std::size_t end) {
    Sum sum = empty;
    for (std::size_t n = first; n < end; ++n) add(sum, n);
    sums[first / indices_in_range] = std::move(sum);
  });
  return sums;
}

/// Returns the indices that pass a test, in ascending order.
template <class Test>
std::vector<int> indices_where(std::size_t count, const Test& test) {
  const auto add = [&](std::vector<int>& passed, std::size_t n) {
    if (test(n)) passed.push_back(static_cast<int>(n));
  };
  std::vector<int> all;
  for (const std::vector<int>& passed : sums_by_range(count, all, add))
    all.insert(all.end(), passed.begin(), passed.end());
  return all;
}

/// Returns the first index with the greatest key. The count must be positive.
template <class Key>
std::size_t index_of_greatest(std::size_t count, const Key& key) {
  const auto keep = [&](std::size_t& best, std::size_t n) {
    if (key(n) > key(best)) best = n;
  };
  std::size_t best = 0;
  for (const std::size_t n : sums_by_range(count, best, keep)) keep(best, n);
  return best;
}

/// Has the system map this memory now, on all cores. A first write to a page costs several times as
/// much as copying it.
void map_pages(void* memory, std::size_t bytes);

/// Like `reserve`, for a vector or a string that will be filled.
template <class Container>
void reserve_mapped(Container& container, std::size_t size) {
  if (size <= container.capacity()) return;
  container.reserve(size);
  map_pages(container.data(), size * sizeof(*container.data()));
}

template <class T>
void resize_mapped(std::vector<T>& values, std::size_t size) {
  reserve_mapped(values, size);
  values.resize(size);
}

/// Returns what `make(index)` gives for each index.
template <class Make>
auto vector_of(std::size_t count, const Make& make) {
  std::vector<decltype(make(count))> values;
  resize_mapped(values, count);
  for_each_index(count, [&](std::size_t n) { values[n] = make(n); });
  return values;
}

}  // namespace lifehedge::host

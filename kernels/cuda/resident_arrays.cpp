#include "kernels/cuda/resident_arrays.cuh"

#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace lifehedge::kernels {
namespace {

/// The elements that one thread takes at a time.
constexpr std::size_t piece = std::size_t{1} << 13U;
constexpr std::size_t most_staged_bytes = std::size_t{32} << 20U;

std::size_t pieces_in(std::size_t count) {
  return (count + piece - 1) / piece;
}

/// Returns a hash of the elements that do not change, and one of those that do.
std::pair<std::size_t, std::size_t> hashes_of(const LongArray& array) {
  const std::hash<std::string_view> hash;
  const std::size_t size = array.host_size;
  std::vector<std::size_t> fixed(pieces_in(array.count));
  std::vector<std::size_t> changing(fixed.size());
  tbb::parallel_for(std::size_t{0}, fixed.size(), [&](std::size_t n) {
    const std::size_t first = n * piece;
    std::string bytes(array.data + first * size, std::min(piece, array.count - first) * size);
    std::string taken;
    for (auto at = std::ranges::lower_bound(array.changing, static_cast<int>(first));
         at != array.changing.end() && std::cmp_less(*at, first + piece); ++at) {
      taken.append(bytes, (*at - first) * size, size);
      std::fill_n(&bytes[(*at - first) * size], size, '?');
    }
    fixed[n] = hash(bytes);
    changing[n] = hash(taken);
  });
  const auto of_all = [&](const std::vector<std::size_t>& hashes) {
    return hash({reinterpret_cast<const char*>(hashes.data()), std::span(hashes).size_bytes()});
  };
  return {of_all(fixed), of_all(changing)};
}

}  // namespace

ResidentArrays::Copy ResidentArrays::find(const LongArray& array, cudaStream_t stream) {
  const auto [fixed, changing] = hashes_of(array);
  const std::tuple key{fixed, array.count, array.device_size};
  if (const auto found = arrays_.find(key); found != arrays_.end()) {
    Entry& entry = found->second;
    return {entry.memory, std::exchange(entry.hash_of_changing, changing) != changing};
  }
  // A pass over a book in parts reads them in a cycle, so the first that fit are kept.
  const Memory memory = upload(array, stream);
  if (bytes_ + memory->size() <= most_bytes_) {
    bytes_ += memory->size();
    arrays_[key] = {memory, changing};
  }
  return {memory};
}

bool ResidentArrays::release_for_good() {
  most_bytes_ = 0;
  arrays_.clear();
  return std::exchange(bytes_, 0) > 0;
}

ResidentArrays::Memory ResidentArrays::upload(const LongArray& array, cudaStream_t stream) {
  const std::size_t size = array.device_size;
  auto memory = std::make_shared<const DeviceArray<char>>(array.count * size);
  const std::size_t at_once = std::min(array.count, most_staged_bytes / size);
  if (at_once * size > staging_bytes_) {
    staging_ = make_pinned(at_once * size / sizeof(double) + 1);
    staging_bytes_ = at_once * size;
  }
  auto* staging = reinterpret_cast<char*>(staging_.get());
  for (std::size_t first = 0; first < array.count; first += at_once) {
    const std::size_t count = std::min(at_once, array.count - first);
    tbb::parallel_for(std::size_t{0}, pieces_in(count), [&](std::size_t n) {
      array.convert(first + n * piece, std::min(piece, count - n * piece),
                    staging + n * piece * size);
    });
    check(cudaMemcpyAsync(memory->data() + first * size, staging, count * size,
                          cudaMemcpyHostToDevice, stream),
          "copying the plan");
    check(cudaStreamSynchronize(stream), "copying the plan");
  }
  return memory;
}

}  // namespace lifehedge::kernels

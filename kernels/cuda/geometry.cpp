#include "kernels/cuda/geometry.cuh"

#include <algorithm>
#include <bit>
#include <vector>

namespace lifehedge::kernels {
namespace {

/// Two blocks of this size fit on a multiprocessor of sm_75, and four on sm_80 and sm_90. That is a
/// quarter of their threads.
constexpr std::size_t shared_limit = std::size_t{32} << 10U;
/// Only a batch's totals cross the bus, so even a fit with megabytes of sums has large batches.
constexpr std::size_t batch_target = std::size_t{1} << 30U;
constexpr int most_slices = 64;
constexpr int most_partition_blocks = 256;
/// These fill 160 multiprocessors, at the 16 warps that each has registers for.
constexpr int filling_warps = 2'560;
/// A book on own paths may have one slice, so its pools alone must fill a large GPU.
constexpr int most_warps_on_own_paths = 4'096;

/// The paths of a batch or of the whole pass, if those are fewer than a block has threads.
int paths_in_slice(const Job& job) {
  const int batch = job.batch_paths > 0 ? std::min(job.batch_paths, block_threads) : block_threads;
  return static_cast<int>(std::clamp<std::uint64_t>(job.all_paths(), 1, batch));
}

/// Returns how many blocks must share each pool for the whole pass to fill a large GPU.
int shares_for(const Plan& plan, const Job& job, const Geometry& geometry) {
  const auto& part = plan.policies;
  if (part.own_paths || part.in_parts || job.settings.kept_values > 0) return 1;
  const std::uint64_t slices = (job.all_paths() + paths_in_slice(job) - 1) / paths_in_slice(job);
  const std::uint64_t warps = std::max<std::uint64_t>(slices, 1) * geometry.partition_blocks *
                              geometry.threads / warp_threads;
  int most = 1;
  for (const PolicyGroup& group : part.groups) most = std::max(most, group.policies.count);
  // This leaves no block with several pools, unless they are hedged together.
  most = std::min(most, most_partition_blocks / geometry.partition_blocks);
  return static_cast<int>(std::min<std::uint64_t>((filling_warps - 1) / warps + 1, most));
}

/// Returns false if the batch is one slice already, or if the job has fixed its size.
bool halve_batch(Geometry& geometry, const Job& job) {
  if (geometry.slices() <= 1 || job.batch_paths != 0) return false;
  geometry.batch_paths /= 2;
  return true;
}

}  // namespace

Footprint footprint_of(const Plan& plan, const Settings& settings, const Geometry& geometry) {
  const std::size_t slices = geometry.slices();
  const std::size_t threads =
      slices * ((geometry.blocks() * geometry.threads + block_threads - 1) / block_threads) *
      block_threads;
  const std::size_t totals = totals_size(plan, settings);
  return {geometry.workspace_is_shared() ? 0 : threads * plan.rows.with_lane_scratch(),
          has_outputs(settings.pass) ? threads * Outputs{plan.shape}.count() : 0, slices * totals,
          totals};
}

Geometry with_shared_workspace(Geometry geometry, const Plan& plan, std::size_t real_size,
                               std::size_t limit) {
  const std::size_t workspace =
      static_cast<std::size_t>(plan.rows.with_lane_scratch()) * block_threads * real_size;
  // The policy kernel's workspace has to last from one launch to the next.
  if (workspace <= limit && plan.policies.pools.empty())
    geometry.shared_bytes = static_cast<int>(workspace);
  return geometry;
}

Geometry geometry_for(const Plan& plan, const Job& job, std::size_t real_size) {
  const auto& policies = plan.policies;
  Geometry geometry{job.batch_paths > 0 ? job.batch_paths : most_slices * block_threads};
  if (!policies.pools.empty())
    geometry.threads =
        std::max(static_cast<int>(std::bit_ceil<unsigned>(paths_in_slice(job))), warp_threads);
  const int most = policies.own_paths ? most_warps_on_own_paths * warp_threads / geometry.threads
                                      : most_partition_blocks;
  if (!policies.together)
    geometry.partition_blocks = std::clamp(
        static_cast<int>(plan.liability.partitions.size() + policies.pools.size()), 1, most);
  geometry.shares = shares_for(plan, job, geometry);
  geometry = with_shared_workspace(geometry, plan, real_size, shared_limit);
  while (footprint_of(plan, job.settings, geometry).bytes(real_size) > batch_target) {
    if (!halve_batch(geometry, job)) break;
  }
  return geometry;
}

bool shrink(Geometry& geometry, const Job& job) {
  if (halve_batch(geometry, job)) return true;
  if (geometry.blocks() == 1) return false;
  (geometry.shares > 1 ? geometry.shares : geometry.partition_blocks) /= 2;
  return true;
}

int book_parts_of(const Plan& plan, Pass pass, const Geometry& geometry) {
  if (pass == Pass::risk) return 1;
  std::vector<int> by_block(geometry.partition_blocks);
  for (std::size_t p = 0; p < plan.liability.partitions.size(); ++p)
    ++by_block[p % by_block.size()];
  for (std::size_t p = 0; p < plan.policies.pools.size(); ++p) {
    for (const PolicyGroup& group : span_of(plan.policies.groups)[plan.policies.pools[p].groups])
      by_block[p % by_block.size()] +=
          (group.policies.count + geometry.shares - 1) / geometry.shares;
  }
  // A block with no share of its last pool clears that pool's sums in one part more.
  const int more = plan.policies.together && geometry.shares > 1 ? 1 : 0;
  return std::max(*std::ranges::max_element(by_block) / plan.policies.samples + more, 1);
}

}  // namespace lifehedge::kernels

#include "kernels/cuda/geometry.cuh"

#include <algorithm>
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
/// A book on own paths may have one slice, so its pools alone must fill a large GPU.
constexpr int most_blocks_on_own_paths = 1'024;

/// Returns false if the batch is one slice already, or if the job has fixed its size.
bool halve_batch(Geometry& geometry, const Job& job) {
  if (geometry.slices() <= 1 || job.batch_paths != 0) return false;
  geometry.batch_paths /= 2;
  return true;
}

}  // namespace

Footprint footprint_of(const Plan& plan, const Settings& settings, const Geometry& geometry) {
  const std::size_t slices = geometry.slices();
  const std::size_t threads = slices * geometry.partition_blocks * block_threads;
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
  Geometry geometry{
      job.batch_paths > 0 ? job.batch_paths : most_slices * block_threads,
      std::clamp(static_cast<int>(plan.liability.partitions.size() + plan.policies.pools.size()), 1,
                 plan.policies.own_paths ? most_blocks_on_own_paths : most_partition_blocks)};
  if (plan.policies.together) geometry.partition_blocks = 1;
  geometry = with_shared_workspace(geometry, plan, real_size, shared_limit);
  while (footprint_of(plan, job.settings, geometry).bytes(real_size) > batch_target) {
    if (!halve_batch(geometry, job)) break;
  }
  return geometry;
}

bool shrink(Geometry& geometry, const Job& job) {
  if (halve_batch(geometry, job)) return true;
  if (geometry.partition_blocks == 1) return false;
  geometry.partition_blocks /= 2;
  return true;
}

int book_parts_of(const Plan& plan, Pass pass, const Geometry& geometry) {
  if (pass == Pass::risk) return 1;
  std::vector<int> by_block(geometry.partition_blocks);
  for (std::size_t p = 0; p < plan.liability.partitions.size(); ++p)
    ++by_block[p % by_block.size()];
  for (std::size_t p = 0; p < plan.policies.pools.size(); ++p) {
    for (const PolicyGroup& group : span_of(plan.policies.groups)[plan.policies.pools[p].groups])
      by_block[p % by_block.size()] += group.policies.count;
  }
  return std::max(*std::ranges::max_element(by_block) / plan.policies.samples, 1);
}

}  // namespace lifehedge::kernels

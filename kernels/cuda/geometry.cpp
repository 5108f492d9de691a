#include "kernels/cuda/geometry.cuh"

#include <algorithm>
#include <stdexcept>

namespace lifehedge::kernels {
namespace {

/// The shared memory that a block gets on every GPU without opting in to more.
constexpr std::size_t shared_limit = std::size_t{48} << 10U;
/// Staging is kept smaller where it can be, so that more blocks fit on a multiprocessor.
constexpr std::size_t staging_target = std::size_t{18} << 10U;
constexpr std::size_t batch_target = std::size_t{128} << 20U;
constexpr int most_slices = 64;
constexpr int most_partition_blocks = 256;

/// Returns false if the batch is one slice already, or if the job has fixed its size.
bool halve_batch(Geometry& geometry, const Job& job) {
  if (geometry.slices() <= 1 || job.batch_paths != 0) return false;
  geometry.batch_paths /= 2;
  return true;
}

void place_workspace(const Plan& plan, Pass pass, std::size_t real_size, Geometry& geometry) {
  std::size_t bytes =
      static_cast<std::size_t>(plan.rows.with_bins()) * (block_threads + 1) * real_size;
  if (bytes > shared_limit) {
    std::size_t columns = 0;
    for (const Pool& pool : plan.basis.pools) {
      if (pass == Pass::fit) columns = std::max<std::size_t>(columns, pool.layout().columns);
    }
    geometry.staged_paths = 2 * block_threads;
    while (geometry.staged_paths > 2 && bytes > staging_target) {
      geometry.staged_paths /= 2;
      bytes = columns * (geometry.staged_paths + 1) * real_size;
    }
  }
  if (bytes > shared_limit) {
    throw std::runtime_error(
        "this study's regression has too many terms for a GPU; use --backend cpu");
  }
  geometry.shared_bytes = static_cast<int>(bytes);
}

}  // namespace

Footprint footprint_of(const Plan& plan, Pass pass, const Geometry& geometry) {
  const std::size_t slices = geometry.slices();
  const std::size_t threads = slices * geometry.partition_blocks * block_threads;
  const std::size_t totals = totals_size(plan, pass);
  return {geometry.workspace_is_shared() ? 0 : threads * plan.rows.with_bins(),
          has_outputs(pass) ? threads * Outputs{plan.shape}.count() : 0, slices * totals, totals};
}

Geometry geometry_for(const Plan& plan, const Job& job, std::size_t real_size) {
  Geometry geometry{
      job.batch_paths > 0 ? job.batch_paths : most_slices * block_threads,
      std::clamp(static_cast<int>(plan.liability.partitions.size() + plan.policies.pools.size()), 1,
                 most_partition_blocks)};
  place_workspace(plan, job.settings.pass, real_size, geometry);
  while (footprint_of(plan, job.settings.pass, geometry).bytes(real_size) > batch_target) {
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

int batches_to_fill(const Plan& plan, const Geometry& geometry, int resident_blocks) {
  // A block takes some microseconds for each step of a pool, a contract or a model point.
  constexpr std::size_t steps_in_a_launch = 20'000;
  constexpr std::size_t most_waves = 4;
  const std::size_t parts = plan.liability.partitions.size() + plan.liability.subpools.size() +
                            plan.liability.contracts.size() + plan.liability.holders.size() +
                            plan.liability.members.size() / 8 + plan.policies.policies.size() +
                            plan.hedging.risk.squares.size() / std::max(plan.shape.steps, 1);
  const std::size_t block_steps = 1 + parts * plan.shape.steps / geometry.partition_blocks;
  const auto waves =
      static_cast<int>(std::clamp<std::size_t>(steps_in_a_launch / block_steps, 1, most_waves));
  return std::max(waves * resident_blocks / (geometry.slices() * geometry.partition_blocks), 1);
}

}  // namespace lifehedge::kernels

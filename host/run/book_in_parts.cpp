#include "host/run/book_in_parts.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/base/in_parts.hpp"
#include "host/base/parallel.hpp"
#include "kernels/path/passes/statistics.hpp"

namespace lifehedge::host {
namespace {

using kernels::Range;
using Policies = kernels::PolicyList<kernels::Vector>;

/// Returns the range from the first of some ranges to the last.
template <class Record>
Range joined(const std::vector<Record>& records, Range some, Range Record::*range) {
  const Range last = records[some.first + some.count - 1].*range;
  const int first = (records[some.first].*range).first;
  return {first, last.first + last.count - first};
}

Range groups_in(const Policies& all, Range pools) {
  return joined(all.pools, pools, &kernels::PolicyPool::groups);
}

Range policies_in(const Policies& all, Range pools) {
  return joined(all.groups, groups_in(all, pools), &kernels::PolicyGroup::policies);
}

void add_amounts(std::span<const double> amounts, double* sums) {
  for (std::size_t n = 0; n < amounts.size(); ++n) sums[n] += amounts[n];
}

/// The totals of the whole plan for one batch, while the parts are added to them.
class MergedBatch {
 public:
  /// `job` has this batch's paths, and the settings that the parts run with.
  MergedBatch(const kernels::Plan& plan, const kernels::Job& job, int subsets)
      : plan_(plan),
        settings_(job.settings),
        first_path_(job.first_path),
        paths_(static_cast<int>(job.end_path - job.first_path)),
        subsets_(subsets),
        whole_(value_layout(plan)),
        outputs_(kernels::Outputs{plan.shape}.count()),
        of_part_(2 * static_cast<std::size_t>(outputs_)),
        by_path_(settings_.keeps_outputs ? static_cast<std::size_t>(outputs_) * paths_ : 0) {
    resize_mapped(totals_, whole_.moments() + plan.policies.policies.size() * subsets);
  }

  /// Adds a part's totals for its paths from the last that it has given, up to `end_path`.
  void add(Range pools, std::uint64_t end_path, std::span<const double> totals) {
    const Range policies = policies_in(plan_.policies, pools);
    const int derivatives = plan_.policies.sums.derivatives;
    const kernels::ValueLayout own{plan_.shape, policies.count * (1 + derivatives) + pools.count};
    const auto add_values = [&](int from, int to, int count) {
      add_amounts(totals.subspan(own.contract(from), 2L * count), &totals_[whole_.contract(to)]);
    };
    const int all_policies = size_of(plan_.policies.policies);
    add_amounts(totals.first(plan_.shape.fault_counters), totals_.data());
    add_values(0, policies.first, policies.count);
    add_values(policies.count, all_policies + pools.first, pools.count);
    for (int d = 1; d <= derivatives; ++d)
      add_values(d * policies.count + pools.count,
                 d * all_policies + size_of(plan_.policies.pools) + policies.first, policies.count);
    add_amounts(totals.subspan(own.output(0), of_part_.size()), of_part_.data());
    add_amounts(totals.subspan(own.interleaved_sum(0), kernels::InterleavedSums::count),
                &totals_[whole_.interleaved_sum(0)]);

    const Range paths{done_, static_cast<int>(end_path - first_path_) - done_};
    add_kept(policies, paths, {own, policies.count, settings_}, totals);
    done_ += paths.count;
    if (done_ == paths_) finish_part();
  }

  /// Returns the totals, with the sums of squares that give the whole book's standard errors.
  std::vector<double>& finish() {
    for (int n = kernels::Outputs::value; n < outputs_; ++n) {
      double* sums = &totals_[whole_.output(n)];
      if (settings_.keeps_outputs) {
        sums[0] = sums[1] = 0;
        kernels::add_sum_and_squares(&by_path_[static_cast<std::size_t>(n) * paths_], paths_,
                                     settings_.sampling, sums);
      } else {
        sums[1] += sums[0] * sums[0] / paths_;
      }
    }
    return totals_;
  }

  /// Appends each path's outputs to the totals, as a `KeptLayout` has them.
  void append_outputs() {
    for (std::size_t n = 0; n < static_cast<std::size_t>(outputs_); ++n) {
      append(totals_, std::vector(&by_path_[n * paths_], &by_path_[n * paths_] + paths_));
      totals_.resize(totals_.size() + kernels::kept_paths - paths_);
    }
  }

 private:
  void add_kept(Range policies, Range paths, const kernels::KeptLayout& kept,
                std::span<const double> totals) {
    for (std::size_t n = 0; settings_.keeps_outputs && n < static_cast<std::size_t>(outputs_); ++n)
      add_amounts(totals.subspan(kept.outputs + n * kernels::kept_paths, paths.count),
                  &by_path_[n * paths_ + paths.first]);
    if (subsets_ == 0) return;
    std::vector<std::size_t> subset_of(paths.count);
    for (int p = 0; p < paths.count; ++p)
      subset_of[p] = (first_path_ + paths.first + p) / bundle_paths(settings_.sampling) % subsets_;
    for_each_index(policies.count, [&](std::size_t n) {
      double* sums = &totals_[whole_.moments() + (policies.first + n) * subsets_];
      for (int p = 0; p < paths.count; ++p)
        sums[subset_of[p]] += totals[kept.values + n * settings_.kept_values + p];
    });
  }

  /// Until `finish`, the squares are taken about each part's own mean.
  void finish_part() {
    for (std::size_t n = 0; n < of_part_.size(); n += 2) {
      const double sum = std::exchange(of_part_[n], 0);
      totals_[whole_.output(0) + n] += sum;
      totals_[whole_.output(0) + n + 1] += std::exchange(of_part_[n + 1], 0) - sum * sum / paths_;
    }
    done_ = 0;
  }

  const kernels::Plan& plan_;
  kernels::Settings settings_;
  std::uint64_t first_path_;
  int paths_;
  int subsets_;
  kernels::ValueLayout whole_;
  int outputs_;
  std::vector<double> totals_;
  std::vector<double> of_part_;  ///< The outputs' sums and squares for the present part.
  std::vector<double> by_path_;  ///< By output and path.
  int done_ = 0;                 ///< The paths that the present part has given.
};

}  // namespace

BookInParts::BookInParts(const Plan& plan, kernels::Backend& backend, int threads)
    : plan_(plan),
      backend_(backend),
      threads_(threads),
      is_floored_(plan.study->transitions.size()) {
  const auto& all = plan.flat.policies;
  const kernels::PartSize size = backend.part_size();
  double most = size.numbers / plan.stager.numbers_each;
  // Parts of equal size leave no small one, which would not fill a GPU.
  most = size_of(all.policies) / std::ceil(size_of(all.policies) / most);
  if (all.own_paths) most = std::min(most, 1.0 * size_of(all.policies) / size.fewest_parts);
  for (int p = 0; p < size_of(all.pools); ++p) {
    // Pools on the same own paths are not independent, and so stay together.
    if (p == 0 || (policies_in(all, pools_.back()).count >= most &&
                   (!all.own_paths || all.pools[p].paths != all.pools[p - 1].paths)))
      pools_.push_back({p, 0});
    ++pools_.back().count;
  }
}

std::uint64_t BookInParts::most_paths(const kernels::Job& job) const {
  const kernels::Plan& flat = plan_.flat;
  // A very large book takes fewer, or it would be minutes between two saves.
  const std::uint64_t usual =
      backend_.part_size().paths / (flat.policies.policies.size() > 200'000 ? 4 : 1);
  constexpr std::uint64_t room = 1U << 22U;
  const std::uint64_t paths = std::clamp<std::uint64_t>(
      std::bit_floor(room / kernels::Outputs{flat.shape}.count()), kernels::kept_paths, usual);
  if (job.batch_paths == 0) return paths;
  const std::uint64_t batches =
      std::min(paths / job.batch_paths, 8 * room / totals_size(flat, job.settings));
  return std::max<std::uint64_t>(batches, 1) * job.batch_paths;
}

Policies BookInParts::make(int part) {
  const auto& all = plan_.flat.policies;
  const Range groups = groups_in(all, pools_[part]);
  const Range policies = policies_in(all, pools_[part]);
  const auto stage = [&](int first, int end) {
    StagedPolicies staged =
        plan_.stager.stage({policies.first + first, end - first}, plan_.stager.shift);
    for (std::size_t t = 0; t < is_floored_.size(); ++t) {
      if (std::ranges::count(staged.floored, &plan_.study->transitions[t].intensity) > 0)
        is_floored_[t] = true;
    }
    return std::move(staged.list);
  };
  Policies list;
  constexpr int few_policies = 2'048;
  if (policies.count <= few_policies) {
    list = stage(0, policies.count);
  } else {
    tbb::task_arena(threads_ > 0 ? threads_ : tbb::task_arena::automatic).execute([&] {
      // This counts the stages too, and so is more than enough.
      reserve_mapped(list.numbers,
                     static_cast<std::size_t>(policies.count * plan_.stager.numbers_each));
      in_parts(policies.count, stage, [&](const Policies& more) { append_policies(list, more); });
    });
  }
  const int columns = size_of(all.segments) / size_of(all.policies);
  const auto segments =
      kernels::span_of(all.segments)[Range{policies.first * columns, policies.count * columns}];
  list.segments.assign(segments.begin(), segments.end());
  for (const kernels::PolicyGroup& group : kernels::span_of(all.groups)[groups])
    list.groups.emplace_back(group).policies.first -= policies.first;
  for (const kernels::PolicyPool& pool : kernels::span_of(all.pools)[pools_[part]])
    list.pools.emplace_back(pool).groups.first -= groups.first;
  // A GPU's kernel is compiled for the size of its workspace, so few sizes are used.
  list.tape = static_cast<int>(std::bit_ceil<unsigned>(tape_of(all, list)));
  return list;
}

void BookInParts::run(const kernels::Job& job, int subsets, const kernels::BatchSink& sink,
                      const Progress& progress) {
  const std::uint64_t size = job.batch_paths > 0 ? job.batch_paths : job.end_path - job.first_path;
  kernels::Job own = job;
  own.settings.keeps_outputs = !plan_.flat.policies.own_paths;
  // A CPU writes whole lanes, of up to 32 paths.
  if (subsets > 0) own.settings.kept_values = size <= 32 ? 32 : kernels::kept_paths;
  own.batch_paths = std::gcd(job.batch_paths, kernels::kept_paths);
  std::vector<MergedBatch> batches;
  for (kernels::Job one = own; one.first_path < job.end_path; one.first_path += size) {
    one.end_path = std::min(one.first_path + size, job.end_path);
    batches.emplace_back(plan_.flat, one, subsets);
  }
  backend_.run_parts(plan_.flat, {parts(), [&](int part) { return make(part); }}, own,
                     [&](int part, std::uint64_t end_path, std::span<const double> totals) {
                       batches[(end_path - 1 - job.first_path) / size].add(pools_[part], end_path,
                                                                           totals);
                       if (end_path == job.end_path) progress((part + 1.0) / parts());
                     });
  for (std::size_t n = 0; n < batches.size(); ++n) {
    if (job.settings.keeps_outputs) batches[n].append_outputs();
    std::vector<double>& totals = batches[n].finish();
    for (std::size_t t = 0; t < is_floored_.size(); ++t)
      totals[plan_.flat.policies.sums.fault_counters.first + t] += is_floored_[t] ? 1 : 0;
    sink(std::min(job.first_path + (n + 1) * size, job.end_path), totals);
  }
}

}  // namespace lifehedge::host

#include "host/engine/differences.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/base/parallel.hpp"
#include "host/engine/closed_form.hpp"
#include "host/engine/prepare.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

Lists no_sums(std::size_t subsets, std::size_t points) {
  Lists lists(2, std::vector<double>(subsets));
  resize_mapped(lists[1], subsets * points);
  return lists;
}

}  // namespace

SubsetValues& SubsetValues::add(double multiple, const SubsetValues& other) {
  paths_ = other.paths_;
  if (other.own_paths_) own_paths_ = other.own_paths_;
  resize_mapped(values_, other.values_.size());
  for_each_index(values_.size(), [&](std::size_t n) { values_[n] += multiple * other.values_[n]; });
  return *this;
}

SubsetValues& SubsetValues::scale(double factor) {
  for_each_index(values_.size(), [&](std::size_t n) { values_[n] *= factor; });
  return *this;
}

Statistic SubsetValues::mean_of_column(const std::vector<double>& table, std::size_t column) const {
  const std::size_t subsets = paths_.size();
  const std::size_t width = table.size() / subsets;
  const double paths = std::accumulate(paths_.begin(), paths_.end(), 0.0);
  // Taken about the first subset, so that a value that is exact has an error of exactly 0.
  const auto at = [&](std::size_t subset) {
    return table[subset * width + column] - table[column];
  };
  double mean = 0;
  for (std::size_t s = 0; s < subsets; ++s) mean += paths_[s] / paths * at(s);
  double squares = 0;
  for (std::size_t s = 0; s < subsets; ++s)
    squares += paths_[s] / paths * std::pow(at(s) - mean, 2);
  return {table[column] + mean,
          subsets > 1 ? std::sqrt(squares / static_cast<double>(subsets - 1)) : 0};
}

SubsetValues SubsetValues::total_of(const std::vector<bool>& counted) const {
  std::vector<double> sums(paths_.size());
  for (std::size_t n = 0; n < values_.size(); ++n)
    sums[n / counted.size()] += counted[n % counted.size()] ? values_[n] : 0;
  return {paths_, sums};
}

SubsetValues SubsetValues::gathered(const std::vector<int>& places, int count) const {
  std::vector<double> sums(paths_.size() * count);
  for (std::size_t s = 0; s < paths_.size(); ++s) {
    for (std::size_t n = 0; n < places.size(); ++n)
      sums[s * count + places[n]] += values_[s * places.size() + n];
  }
  return {paths_, std::move(sums)};
}

Sensitivity SubsetValues::as(Sensitivity figure, const Study& study) const {
  const std::size_t points = study.portfolio.size();
  const std::size_t parts = 1 + study.products.size() + study.segments.size();
  // Blocks on their own paths are independent. Adding the variances of some sets of them gives a
  // precise error from few subsets.
  const std::size_t sets = own_paths_ ? 32 : 1;
  std::vector<double> sums(paths_.size() * parts * sets);
  std::vector<std::vector<int>> members(sets);
  for (std::size_t n = 0; n < points; ++n)
    members[own_paths_ ? own_paths_->blocks[n] % sets : 0].push_back(static_cast<int>(n));
  for_each_task(sets, [&](std::size_t set) {
    std::vector<double> own(paths_.size() * parts);
    for (const int n : members[set]) {
      for (const int part : parts_of(study, study.portfolio[n])) {
        for (std::size_t s = 0; s < paths_.size(); ++s)
          own[s * parts + part] += values_[s * points + n];
      }
    }
    for (std::size_t n = 0; n < own.size(); ++n) sums[n * sets + set] = own[n];
  });
  if (figure.kind != Sensitivity::Kind::key_rate)
    figure.points = vector_of(points, [&](std::size_t n) { return mean(n); });
  figure.parts.resize(parts);
  for (std::size_t n = 0; n < parts * sets; ++n) {
    const Statistic own = mean_of_column(sums, n);
    Statistic& part = figure.parts[n / sets];
    part = {part.estimate + own.estimate, std::hypot(part.std_error, own.std_error)};
  }
  return figure;
}

Lists CommonPaths::sums_by_batch(const Plan& plan, kernels::Job job, std::uint64_t most,
                                 const RunContext& context) {
  if (batch_paths_ == 0) {
    // A batch of under 32 paths leaves a CPU's vectors part empty.
    const std::uint64_t wanted = std::max(paths_ / most, std::min<std::uint64_t>(paths_ / 16, 32));
    const std::uint64_t usual = context.processor->batch_paths(plan.flat, job);
    batch_paths_ = std::max(static_cast<int>(std::bit_floor(std::min(wanted, usual))),
                            bundle_paths(sampling_));
  }
  job.batch_paths = batch_paths_;
  const std::size_t points = plan.placements.size();
  const std::size_t subsets = std::min(most, (paths_ - 1) / batch_paths_ + 1);
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const auto add = [&](const Runner::Batch& batch, Lists& lists) {
    const std::size_t subset = batch.first_path / batch_paths_ % subsets;
    lists[0][subset] += static_cast<double>(batch.end_path - batch.first_path);
    for (std::size_t n = 0; n < points; ++n) {
      if (!plan.values.positions[n].exact)
        lists[1][subset * points + n] += batch.totals[layout.contract(plan.placements[n].contract)];
    }
  };
  return Runner(plan, context, paths_).gather(job, "value", no_sums(subsets, points), add);
}

Lists CommonPaths::sums_in_parts(const Plan& plan, const kernels::Job& job, std::uint64_t most,
                                 const RunContext& context) const {
  const std::size_t points = plan.placements.size();
  const std::uint64_t bundle = bundle_paths(sampling_);
  const std::size_t subsets = std::min(most, paths_ / bundle);
  const std::size_t first = totals_size(plan.flat, job.settings.pass);
  const auto add = [&](const Runner::Batch& batch, Lists& lists) {
    for (std::uint64_t path = batch.first_path; path < batch.end_path; ++path)
      ++lists[0][path / bundle % subsets];
    for_each_index(points, [&](std::size_t n) {
      const double* sums = &batch.totals[first + plan.placements[n].contract * subsets];
      for (std::size_t s = 0; s < subsets; ++s) lists[1][s * points + n] += sums[s];
    });
  };
  return Runner(plan, context, paths_)
      .gather(job, "value", no_sums(subsets, points), add, static_cast<int>(subsets));
}

SubsetValues CommonPaths::value(const Study& study, const RunContext& context) {
  if (context.method == Method::regression)
    return value(study, prepare_value(study, context), {}, context);
  std::vector<double> values;
  for (const ModelPointValue& point : closed_form(study, false, context).model_points)
    values.push_back(point.value.estimate);
  return {{1}, values};
}

SubsetValues CommonPaths::value(const Study& study, const Plan& plan, SpotShift shift,
                                const RunContext& context) {
  const std::vector<Position>& positions = plan.values.positions;
  const std::size_t points = positions.size();
  std::vector<double> known = paid_on_exits(study, shift);
  resize_mapped(known, points);
  for_each_index(points, [&](std::size_t n) {
    known[n] += positions[n].units * (positions[n].today + positions[n].exact.value_or(0));
  });
  if (plan.values.exact_flows) return {{1}, known};

  kernels::Job job = job_for(study, kernels::Pass::value, valuation_stream, paths_);
  job.settings.sampling = sampling_;
  // 128 subsets give a standard error to 6%. A very large book has fewer, to bound the memory.
  const std::uint64_t most =
      std::clamp<std::uint64_t>((1U << 23U) / std::max<std::size_t>(points, 1), 16, 128);
  Lists lists = plan.flat.policies.in_parts ? sums_in_parts(plan, job, most, context)
                                            : sums_by_batch(plan, job, most, context);
  const std::vector<double>& paths = lists[0];
  std::vector<double>& values = lists[1];
  for (std::size_t s = 0; s < paths.size(); ++s) {
    for_each_index(points, [&](std::size_t n) {
      double& value = values[s * points + n];
      value = known[n] + positions[n].units * value / paths[s];
    });
  }
  return {paths, std::move(values), context.own_paths};
}

}  // namespace lifehedge::host

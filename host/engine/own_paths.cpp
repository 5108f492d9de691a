#include "host/engine/own_paths.hpp"

#include <tbb/parallel_sort.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/parallel.hpp"
#include "host/engine/engine.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/plan/policies/kernel_choice.hpp"

namespace lifehedge::host {
namespace {

/// A block's market costs as much as several of its policies, but policies that share it diversify
/// less. A very large book needs only the fewest paths, and so gains from larger blocks.
int block_size(const Study& study) {
  const std::size_t policies = study.portfolio.size();
  if (policies < 1'024) return 1;
  if (policies < 200'000) return 4;
  return policies < 800'000 ? 8 : 16;
}

/// What one path gives, for a sample of the book on shared paths.
struct SampleFigures {
  double value = 0;
  double variance = 0;   ///< Of the sample's total.
  double variances = 0;  ///< The sum of its policies' own.
  double deviations = 0;

  /// The variance of the total, if the policies share their paths only in blocks of this size.
  double variance_in_blocks(int size) const {
    const double correlation = (variance - variances) / (deviations * deviations - variances);
    return variances * (1 + (size - 1) * std::clamp(std::fmax(correlation, 0), 0.0, 1.0));
  }
};

SampleFigures pilot_on(Study sample, kernels::Sampling sampling, const RunContext& context) {
  Simulation& simulation = sample.simulation;
  simulation.fix_paths(1'024);
  simulation.seed = ~simulation.seed;
  simulation.kernel = Simulation::Kernel::policies;
  simulation.antithetic = sampling == kernels::Sampling::antithetic;
  simulation.sobol = sampling == kernels::Sampling::sobol;
  const Result result =
      value(sample, for_part(context, std::to_string(static_cast<int>(sampling))));
  const auto paths = static_cast<double>(result.run.paths);
  SampleFigures figures{result.value.estimate, paths * std::pow(result.value.std_error, 2)};
  for (const ModelPointValue& point : result.model_points) {
    figures.variances += paths * std::pow(point.value.std_error, 2);
    figures.deviations += std::sqrt(paths) * point.value.std_error;
  }
  return figures;
}

/// Returns whether own paths meet the target sooner, and whether they should be antithetic.
std::vector<double> compare_paths(const Study& study, const RunContext& context) {
  using kernels::Sampling;
  const Simulation& simulation = study.simulation;
  constexpr int sampled = 48;
  std::vector<int> points;
  for (int n = 0; n < size_of(study.portfolio); n += size_of(study.portfolio) / sampled + 1)
    points.push_back(n);
  const Study sample = with_points(study, points);
  const double scale = 1.0 * size_of(study.portfolio) / size_of(points);
  const int size = block_size(study);

  const SampleFigures plain = pilot_on(sample, Sampling::independent, context);
  double shared = plain.variance;
  double own = plain.variance_in_blocks(size);
  bool mirrors = false;
  if (simulation.antithetic != false) {
    const SampleFigures pairs = pilot_on(sample, Sampling::antithetic, context);
    shared = std::min(shared, pairs.variance);
    mirrors = pairs.variance_in_blocks(size) < 0.9 * own;
    own = std::min(own, pairs.variance_in_blocks(size));
  }
  const double wanted = std::pow(simulation.target_error.around(scale * plain.value), 2);
  // Drawing a market costs about as much as running four policies.
  const double own_time = std::max(scale * own / wanted, fewest_own_paths) * (1 + 4.0 / size);
  if (own_time >= fewest_for_target && simulation.may_take_sobol())
    shared = std::min(shared, pilot_on(sample, Sampling::sobol, context).variance);
  const double shared_time = std::max(scale * scale * shared / wanted, fewest_for_target);
  return {own_time < shared_time ? 1.0 : 0.0, mirrors ? 1.0 : 0.0};
}

/// A few policies gain little, and their own values are then usually wanted.
bool may_choose_own_paths(const Study& study) {
  constexpr std::size_t few_policies = 256;
  const Simulation& simulation = study.simulation;
  return !simulation.own_paths && simulation.target_error && simulation.sobol != true &&
         simulation.importance_sampling != true && study.portfolio.size() >= few_policies &&
         choose_kernel(study, false).by_policy;
}

}  // namespace

std::vector<int> blocks_of(const Study& study) {
  // The kind is a product and its segments. Policies of like terms then need the same market.
  struct Key {
    int kind;
    float term;
    int point;

    auto operator<=>(const Key&) const = default;
  };
  std::vector<std::map<std::vector<int>, int>> kinds(study.products.size());
  int count = 0;
  const std::vector<ModelPoint>& points = study.portfolio;
  const auto differs = [&](std::size_t n) {
    return n == 0 || points[n].product != points[n - 1].product ||
           points[n].segments != points[n - 1].segments;
  };
  for (const int n : indices_where(points.size(), differs))
    count += kinds[points[n].product].try_emplace(points[n].segments, count).second ? 1 : 0;
  std::vector<Key> keys = vector_of(points.size(), [&](std::size_t n) {
    const ModelPoint& point = points[n];
    return Key{kinds[point.product].at(point.segments), static_cast<float>(point.term),
               static_cast<int>(n)};
  });
  tbb::parallel_sort(keys);

  const int size = block_size(study);
  std::vector<int> blocks(keys.size());
  int block = -1;
  int room = 0;
  for (std::size_t n = 0; n < keys.size(); ++n, --room) {
    if (room == 0 || keys[n].kind != keys[n - 1].kind) {
      ++block;
      room = size;
    }
    blocks[keys[n].point] = block;
  }
  return blocks;
}

RunContext with_paths_chosen(const Study& study, RunContext context) {
  const bool is_asked = study.simulation.own_paths == true;
  if (context.method != Method::regression || (study.random & ~own_variables) == 0 ||
      !(is_asked || may_choose_own_paths(study)))
    return context;
  std::vector<double> found{1, 0};
  if (study.simulation.target_error) {
    RunContext quiet = without_progress(context);
    quiet.looks_for_rare_conditions = false;
    found = remember(quiet, "own paths", [&](const RunContext& own) {
              return SavedWork{0, {compare_paths(study, own)}};
            }).lists[0];
  }
  if (is_asked || found[0] > 0)
    context.own_paths = std::make_shared<const OwnPaths>(
        OwnPaths{arena_for(context).execute([&] { return blocks_of(study); }), found[1] > 0});
  return context;
}

RunContext with_blocks_of(RunContext context, const std::vector<int>& points) {
  if (!context.own_paths) return context;
  const std::vector<int>& blocks = context.own_paths->blocks;
  OwnPaths own{{}, context.own_paths->are_antithetic};
  int next = std::ranges::max(blocks) + 1;
  for (const int point : points) own.blocks.push_back(point < 0 ? next++ : blocks[point]);
  context.own_paths = std::make_shared<const OwnPaths>(std::move(own));
  return context;
}

}  // namespace lifehedge::host

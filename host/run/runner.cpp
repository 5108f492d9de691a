#include "host/run/runner.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <utility>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/base/parallel.hpp"
#include "host/io/dates.hpp"
#include "host/io/text_file.hpp"
#include "kernels/path/core/random.hpp"

namespace lifehedge::host {
namespace {

std::string hash_of_numbers(std::span<const double> numbers) {
  return hash_of({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

std::string text_of_job(const kernels::Job& job) {
  const auto& [pass, seed, stream, centre, unit, sampling, trades, branch, strata, keeps_outputs,
               kept_values] = job.settings;
  return fmt::format("{} {} {} {} {} {} {}; {} {} {} {} {}; {} {} {} {}; {} {} {}",
                     static_cast<int>(pass), seed, stream, centre, unit, static_cast<int>(sampling),
                     trades, branch.index, branch.paths, branch.mirrors, branch.shared_steps,
                     branch.shared_path, strata.is_on, strata.intervals, strata.directions,
                     strata.block_paths, job.first_path, job.end_path, job.batch_paths) +
         hash_of_numbers(job.strategy);
}

bool are_finite(std::span<const double> totals) {
  std::atomic<bool> all = true;
  for_each_range(totals.size(), [&](std::size_t first, std::size_t end) {
    const Eigen::Map<const Eigen::ArrayXd> some(&totals[first],
                                                static_cast<Eigen::Index>(end - first));
    // Zero times infinity is NaN, and a sum takes far less time than a test of each.
    if ((0 * some).sum() != 0) all = false;
  });
  return all;
}

Runner::Gather add_totals(const kernels::Strata& strata) {
  return [strata](const Runner::Batch& batch, Lists& lists) {
    const std::size_t first = strata.of(batch.first_path) * batch.totals.size();
    for_each_index(batch.totals.size(),
                   [&](std::size_t n) { lists[0][first + n] += batch.totals[n]; });
  };
}

}  // namespace

kernels::Job job_for(const Study& study, kernels::Pass pass, Stream stream, std::uint64_t paths) {
  return {{pass, study.simulation.seed, stream, 0, 1}, {}, 0, paths, 0};
}

std::string job_name(std::string_view command, const Study& study, const Options& options) {
  return fmt::format("{} {} {}", command, name_of(options.precision), study.hash);
}

const char* name_of(Precision precision) {
  return precision == Precision::single ? "single" : "double";
}

void describe_kernel(const Plan& plan, const RunContext& context, Result& result) {
  RunInfo& run = result.run;
  run.kernel = plan.kernel.by_policy ? "policies" : "cohorts";
  const kernels::Compiler compiler =
      run.paths > 0 ? context.processor->compiler(plan.flat) : kernels::Compiler();
  run.compiler =
      compiler.name.empty() && !plan.flat.policies.pools.empty() ? "interpreter" : compiler.name;
  // Less than this takes an interpreter a few seconds.
  constexpr double noticeable_work = 1e8;
  if (compiler.problem.empty() || plan.flat.work < noticeable_work) return;
  result.warnings.push_back(fmt::format("{}, which is several times slower than compiled code: {}",
                                        context.processor->name() == "cuda"
                                            ? "the GPU ran the general kernels"
                                            : "products were interpreted",
                                        compiler.problem));
}

void describe_run(const Study& study, const RunContext& context, Result& result) {
  constexpr std::array methods{"regression", "analytic", "single-jump"};
  const bool in_double = result.run.paths == 0 || context.method != Method::regression;
  result.run.version = version();
  result.run.method = methods.at(static_cast<std::size_t>(context.method));
  result.run.backend = context.processor->name();
  result.run.device = context.processor->device();
  result.run.workers = context.processor->workers();
  result.run.ranks = context.processor->ranks();
  result.run.precision = name_of(in_double ? Precision::double_ : context.precision);
  result.run.seed = study.simulation.seed;
  result.run.input_hash = study.hash;
  result.run.overrides = study.overrides;
  result.run.valuation_date = study.today ? iso_date(*study.today) : "";
  result.inputs = inputs_of(study);
}

std::vector<InputHash> inputs_of(const Study& study) {
  std::vector<InputHash> inputs{{study.file, study.own_hash}};
  for (const InputFile& file : study.files) {
    if (std::ranges::count(inputs, file.name, &InputHash::file) == 0)
      inputs.push_back({file.name, file.hash});
  }
  return inputs;
}

Runner::Runner(const Plan& plan, RunContext context, std::uint64_t paths)
    : plan_(plan), context_(std::move(context)), paths_(paths) {
  if (plan.flat.policies.in_parts) parts_.emplace(plan, *context_.processor, context_.threads);
}

void Runner::refuse_policy(const FaultyPaths& paths, std::span<const double> totals) const {
  const Study& study = *plan_.study;
  if (paths.settings.pass == kernels::Pass::fit || paths.settings.pass == kernels::Pass::trace) {
    // These passes have no totals by policy.
    kernels::Job job =
        job_for(study, kernels::Pass::value, static_cast<Stream>(paths.settings.stream), paths.end);
    job.first_path = paths.first;
    Runner(plan_, RunContext(*context_.processor), 1).total(job, {});
  } else {
    for (int n = 0; n < size_of(plan_.placements); ++n) {
      if (std::isfinite(totals[value_layout(plan_.flat).contract(plan_.placements[n].contract)]))
        continue;
      FaultyPaths own = paths;
      if (plan_.flat.policies.own_paths)
        own.settings.seed = kernels::own_seed(own.settings.seed, context_.own_paths->blocks[n]);
      refuse_faulty_policy(study, n, own);
    }
    if (paths.settings.pass == kernels::Pass::sensitivities) throw DerivativesNotFinite();
  }
  refuse({study.file, 0, 0, "products"},
         "sums over the paths are not finite; state amounts in larger units, or try --precision "
         "double");
}

void Runner::check(const FaultyPaths& paths, std::span<const double> totals) const {
  const char* in_double =
      context_.precision == Precision::single && plan_.flat.hedging.risk.dates.empty()
          ? ", or try --precision double"
          : "";
  for (std::size_t t = 0; t < plan_.fault_counters.size(); ++t) {
    const FaultCounter& fault_counter = plan_.fault_counters[t];
    if (fault_counter.kind != FaultCounter::Kind::not_finite || totals[t] == 0) continue;
    refuse(fault_counter.formula->place,
           fmt::format("{} is not a finite number on some paths; guard against a division by zero, "
                       "an overflow, or the log or root of a negative number with max or if{}",
                       in_quotes(fault_counter.formula->text), in_double));
  }
  if (are_finite(totals)) return;
  if (plan_.kernel.by_policy) refuse_policy(paths, totals);
  refuse(plan_.largest_amount->place,
         fmt::format("sums over the paths are not finite, and {} is the largest amount; state "
                     "amounts in larger units{}",
                     in_quotes(plan_.largest_amount->text), in_double));
}

void Runner::report(std::string_view stage, double end_path) {
  if (!context_.progress) return;
  try {
    context_.progress(
        stage,
        std::min((static_cast<double>(paths_done_) + end_path) / static_cast<double>(paths_), 1.0));
  } catch (...) {
    // The back end still has to wait for its GPUs or its ranks, and a kill may follow a signal
    // sooner than that.
    if (context_.saved) context_.saved->save();
    throw;
  }
}

std::string Runner::begin(const kernels::Job& job, std::string_view stage, SavedWork start) {
  std::string pass = text_of_job(job);
  if (context_.saved)
    pass += fmt::format("{} {} {}", hash_of_numbers(plan_.flat.numbers),
                        totals_size(plan_.flat, job.settings.pass),
                        context_.processor->compiler(plan_.flat).name);
  if (context_.saved && !plan_.flat.policies.pools.empty())
    pass += fmt::format(" {} {}", hash_of_numbers(plan_.flat.policies.numbers),
                        plan_.flat.policies.own_paths);
  std::string key = fmt::format("{}{} {}", context_.part, stage, hash_of(pass));
  if (context_.saved ? context_.saved->has(key) : unsaved_.contains(key)) return key;
  start.paths = std::max(start.paths, job.first_path);
  update(key, [&](SavedWork& work) { work = std::move(start); });
  return key;
}

const SavedWork& Runner::work_at(const std::string& key) const {
  return context_.saved ? context_.saved->at(key) : unsaved_.at(key);
}

void Runner::update(const std::string& key, const std::function<void(SavedWork&)>& change) {
  if (context_.saved) {
    context_.saved->update(key, change);
  } else {
    change(unsaved_[key]);
  }
}

SavedWork Runner::no_totals(const kernels::Job& job) const {
  SavedWork none;
  resize_mapped(none.lists.emplace_back(), static_cast<std::size_t>(job.settings.strata.count()) *
                                               totals_size(plan_.flat, job.settings.pass));
  return none;
}

/// Staging the policies takes as long as some tens of paths. So a run under a target takes all the
/// paths that it expects to need at once, with a small margin.
std::uint64_t Runner::end_of_round(const kernels::Job& job, std::uint64_t most_paths) const {
  std::uint64_t paths = most_paths;
  if (wanted_ > 0 && job.batch_paths == 0) {
    const std::uint64_t unit = std::max(bundle_paths(job.settings.sampling), 32);
    const std::uint64_t missing =
        wanted_ + (job.first_path > 0 ? wanted_ / 50 : 0) - job.first_path;
    paths = std::min(paths, (missing + unit - 1) / unit * unit);
  }
  return std::min(job.first_path + paths, job.end_path);
}

void Runner::go_on(const std::string& key, const kernels::Job& job, std::string_view stage,
                   const Gather& add, const std::function<void()>& after_batch, int subsets) {
  if (const auto supplied = static_cast<std::uint64_t>(plan_.flat.market.supplied_paths);
      supplied > 0 && job.end_path > supplied)
    throw std::logic_error("a pass asks for more paths than were supplied");
  std::uint64_t done = work_at(key).paths;
  auto shown = static_cast<double>(done);
  kernels::Job rest = job;
  // A book in parts is merged a round at a time, unless its batches are fixed.
  if (!parts_ || job.batch_paths > 0) rest.pass_paths = job.all_paths();
  rest.poll = [&] { report(stage, shown); };
  const auto receive = [&](std::uint64_t end_path, std::span<const double> totals) {
    check({job.settings, done, end_path}, totals);
    update(key, [&](SavedWork& work) {
      add({done, end_path, totals}, work.lists);
      work.paths = done = end_path;
    });
    if (after_batch) after_batch();
    report(stage, shown = std::max(shown, static_cast<double>(end_path)));
  };
  // A back end may compile code even for a job without paths.
  while (done < job.end_path) {
    rest.first_path = done;
    rest.end_path = job.end_path;
    if (!parts_) {
      context_.processor->run(plan_.flat, rest, receive);
      break;
    }
    rest.end_path = end_of_round(rest, parts_->most_paths(rest));
    parts_->run(rest, subsets, receive, [&](double share) {
      shown = std::lerp(static_cast<double>(done), static_cast<double>(rest.end_path), share);
      report(stage, shown);
    });
  }
  paths_done_ += job.end_path;
  if (context_.saved) context_.saved->save_if_cheap();
}

const std::vector<double>& Runner::total(const kernels::Job& job, std::string_view stage,
                                         SavedWork first) {
  const std::string key = begin(job, stage, first.paths > 0 ? std::move(first) : no_totals(job));
  go_on(key, job, stage, add_totals(job.settings.strata));
  return work_at(key).lists[0];
}

const std::vector<double>& Runner::total_until(kernels::Job& job, std::string_view stage,
                                               const Needed& needed) {
  struct Enough : std::exception {};
  std::uint64_t other_paths = paths_ - job.end_path;
  job.end_path = static_cast<std::uint64_t>(limits::paths);
  const std::string key = begin(job, stage, no_totals(job));
  if (const auto earlier = counted_.find(key); earlier != counted_.end()) {
    other_paths = paths_ - earlier->second;
    paths_done_ -= earlier->second;
  }
  const SavedWork& done = work_at(key);
  const auto stop_if_enough = [&] {
    wanted_ = static_cast<std::uint64_t>(std::ceil(needed(done.lists[0], done.paths)));
    paths_ = other_paths + std::max(wanted_, done.paths);
    if (wanted_ <= done.paths) throw Enough();
  };
  try {
    if (done.paths > 0 || parts_) stop_if_enough();
    go_on(key, job, stage, add_totals(job.settings.strata), stop_if_enough);
  } catch (const Enough&) {
    paths_done_ += done.paths;
  }
  wanted_ = 0;
  job.end_path = counted_[key] = done.paths;
  return done.lists[0];
}

Lists Runner::gather(const kernels::Job& job, std::string_view stage, Lists empty,
                     const Gather& add, int subsets) {
  const std::string key = begin(job, stage, {0, std::move(empty)});
  go_on(key, job, stage, add, {}, subsets);
  if (context_.saved) return work_at(key).lists;
  return std::move(unsaved_.extract(key).mapped().lists);
}

}  // namespace lifehedge::host

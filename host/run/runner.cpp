#include "host/run/runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/base/whole_file.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds save_interval(3);

std::string engine_of(const Plan& plan, const kernels::Backend& backend) {
  const std::vector<double>& numbers = plan.flat.numbers;
  return fmt::format(
      "{} {} {}{} {}", version(), backend.name(), backend.device(),
      backend.compiler(plan.flat).name,
      hash_of({reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)}));
}

}  // namespace

kernels::Job job_for(const Study& study, kernels::Pass pass, Stream stream, std::uint64_t paths) {
  return {{pass, study.simulation.seed, stream, 0, 1}, {}, 0, paths, 0};
}

std::string job_name(std::string_view command, const Study& study, const Options& options) {
  return fmt::format("{} {} {}", command, name_of(options.precision), study.hash);
}

Options for_part(const Options& options, const std::string& part) {
  Options own = options;
  if (!own.checkpoint.empty()) own.checkpoint += "." + part;
  return own;
}

Options for_pilot(const Options& options) {
  Options own = options;
  own.checkpoint.clear();
  if (options.progress)
    own.progress = [progress = options.progress](std::string_view, double done) {
      progress("pilot", done);
    };
  return own;
}

Options with_progress_between(const Options& options, double from, double to) {
  Options own = options;
  if (options.progress)
    own.progress = [=](std::string_view stage, double done) {
      options.progress(stage, std::lerp(from, to, done));
    };
  return own;
}

const char* name_of(Precision precision) {
  return precision == Precision::single ? "single" : "double";
}

void describe_kernel(const Plan& plan, const kernels::Backend& backend, Result& result) {
  RunInfo& run = result.run;
  run.kernel = plan.by_policy != nullptr ? "policies" : "cohorts";
  const kernels::Compiler compiler =
      run.paths > 0 ? backend.compiler(plan.flat) : kernels::Compiler();
  run.compiler =
      compiler.name.empty() && !plan.flat.policies.pools.empty() ? "interpreter" : compiler.name;
  // Less than this takes an interpreter a few seconds.
  constexpr double noticeable_work = 1e8;
  if (compiler.problem.empty() || plan.flat.work < noticeable_work) return;
  result.warnings.push_back(fmt::format(
      "{}, which is several times slower than compiled code: {}",
      backend.name() == "cuda" ? "the GPU ran the general kernels" : "products were interpreted",
      compiler.problem));
}

void describe_run(const Study& study, const kernels::Backend& backend, const Options& options,
                  Result& result) {
  constexpr std::array methods{"regression", "analytic", "single-jump"};
  const bool in_double = result.run.paths == 0 || options.method != Method::regression;
  result.run.version = version();
  result.run.method = methods.at(static_cast<std::size_t>(options.method));
  result.run.backend = backend.name();
  result.run.device = backend.device();
  result.run.workers = backend.workers();
  result.run.ranks = backend.ranks();
  result.run.precision = name_of(in_double ? Precision::double_ : options.precision);
  result.run.seed = study.simulation.seed;
  result.run.input_hash = study.hash;
  result.inputs = {{study.file, study.own_hash}};
  for (const InputFile& file : study.files) {
    if (std::ranges::count(result.inputs, file.name, &InputHash::file) == 0)
      result.inputs.push_back({file.name, file.hash});
  }
}

Runner::Runner(const Plan& plan, kernels::Backend& backend, const Options& options, std::string job,
               std::uint64_t paths)
    : plan_(plan),
      backend_(backend),
      options_(options),
      paths_(paths),
      next_save_(Clock::now() + save_interval) {
  if (options.checkpoint.empty()) return;
  checkpoint_ = {std::move(job), engine_of(plan, backend), {}};
  resume();
  prepare_folder(options.checkpoint.parent_path(), "--checkpoint");
}

void Runner::resume() {
  std::optional<Checkpoint> saved = load_checkpoint(options_.checkpoint);
  if (!saved) return;
  const Place place{options_.checkpoint.string(), 0, 0, {}};
  if (saved->job != checkpoint_.job) {
    refuse(place, fmt::format("the checkpoint is of another command, precision or inputs ({}, not "
                              "{}); name another file, or delete it",
                              in_quotes(saved->job), in_quotes(checkpoint_.job)));
  }
  const bool fits = std::ranges::all_of(saved->passes, [&](const auto& entry) {
    return !entry.second.totals.empty() &&
           std::ssize(entry.second.totals) % totals_size(plan_.flat, entry.first) == 0;
  });
  if (saved->engine == checkpoint_.engine && fits) {
    checkpoint_ = std::move(*saved);
  } else {
    warnings_.push_back(located(
        place, "saved by another release or kind of processor, so its paths were run again"));
  }
}

void Runner::save() {
  if (options_.checkpoint.empty()) return;
  const Clock::time_point start = Clock::now();
  save_checkpoint(checkpoint_, options_.checkpoint);
  has_unsaved_ = false;
  // A large checkpoint on a slow disk must not take over the run.
  next_save_ = Clock::now() + std::max<Clock::duration>(save_interval, 10 * (Clock::now() - start));
}

void Runner::refuse_policy(const FaultyPaths& paths, std::span<const double> totals) const {
  const Study& study = *plan_.by_policy;
  if (paths.settings.pass == kernels::Pass::fit || paths.settings.pass == kernels::Pass::trace) {
    // These passes have no totals by policy.
    kernels::Job job =
        job_for(study, kernels::Pass::value, static_cast<Stream>(paths.settings.stream), paths.end);
    job.first_path = paths.first;
    const Options quiet;
    Runner(plan_, backend_, quiet, {}, 1)
        .stream(job, {}, [](std::uint64_t, std::span<const double>) {});
  } else {
    for (int n = 0; n < size_of(plan_.placements); ++n) {
      if (!std::isfinite(totals[value_layout(plan_.flat).contract(plan_.placements[n].contract)]))
        refuse_faulty_policy(study, n, paths);
    }
    if (paths.settings.pass == kernels::Pass::sensitivities) throw DerivativesNotFinite();
  }
  refuse({study.file, 0, 0, "products"},
         "sums over the paths are not finite; state amounts in larger units, or try --precision "
         "double");
}

void Runner::check(const FaultyPaths& paths, std::span<const double> totals) const {
  const char* in_double =
      options_.precision == Precision::single && plan_.flat.hedging.risk.dates.empty()
          ? ", or try --precision double"
          : "";
  for (std::size_t t = 0; t < plan_.tallies.size(); ++t) {
    const Tally& tally = plan_.tallies[t];
    if (tally.kind != Tally::Kind::not_finite || totals[t] == 0) continue;
    refuse(tally.formula->place,
           fmt::format("{} is not a finite number on some paths; guard against a division by zero, "
                       "an overflow, or the log or root of a negative number with max or if{}",
                       in_quotes(tally.formula->text), in_double));
  }
  if (std::ranges::all_of(totals, [](double total) { return std::isfinite(total); })) return;
  if (plan_.by_policy != nullptr) refuse_policy(paths, totals);
  refuse(plan_.largest_amount->place,
         fmt::format("sums over the paths are not finite, and {} is the largest amount; state "
                     "amounts in larger units{}",
                     in_quotes(plan_.largest_amount->text), in_double));
}

void Runner::report(std::string_view stage, std::uint64_t end_path) {
  if (!options_.progress) return;
  try {
    options_.progress(
        stage,
        std::min(static_cast<double>(paths_done_ + end_path) / static_cast<double>(paths_), 1.0));
  } catch (...) {
    // The back end still has to wait for its GPUs or its ranks, and a kill may follow a signal
    // sooner than that.
    if (has_unsaved_) save();
    throw;
  }
}

void Runner::stream(const kernels::Job& job, std::string_view stage,
                    const kernels::BatchSink& sink) {
  std::uint64_t first_path = job.first_path;
  kernels::Job polled = job;
  polled.poll = [&] { report(stage, first_path); };
  backend_.run(plan_.flat, polled, [&](std::uint64_t end_path, std::span<const double> totals) {
    check({job.settings, std::exchange(first_path, end_path), end_path}, totals);
    sink(end_path, totals);
    report(stage, end_path);
  });
  paths_done_ += job.end_path;
}

void Runner::merge(PassTotals& done, const kernels::Job& job, std::string_view stage,
                   const std::function<void()>& after_batch) {
  kernels::Job rest = job;
  rest.first_path = done.paths;
  try {
    stream(rest, stage, [&](std::uint64_t end_path, std::span<const double> totals) {
      const std::size_t first = job.settings.strata.of(done.paths) * totals.size();
      for (std::size_t n = 0; n < totals.size(); ++n) done.totals[first + n] += totals[n];
      done.paths = end_path;
      has_unsaved_ = true;
      if (Clock::now() >= next_save_) save();
      if (after_batch) after_batch();
    });
  } catch (...) {
    if (has_unsaved_) save();
    throw;
  }
  if (has_unsaved_) save();
}

PassTotals& Runner::totals_for(const kernels::Job& job) {
  PassTotals& done = checkpoint_.passes[job.settings.pass];
  const std::size_t size = static_cast<std::size_t>(job.settings.strata.count()) *
                           totals_size(plan_.flat, job.settings.pass);
  if (done.totals.size() != size) done = {0, std::vector<double>(size)};
  return done;
}

void Runner::begin_with(kernels::Pass pass, PassTotals first) {
  if (first.paths == 0 || checkpoint_.passes[pass].paths >= first.paths) return;
  checkpoint_.passes[pass] = std::move(first);
  has_unsaved_ = true;
}

const std::vector<double>& Runner::total(const kernels::Job& job, std::string_view stage) {
  PassTotals& done = totals_for(job);
  merge(done, job, stage, {});
  return done.totals;
}

const std::vector<double>& Runner::total_until(kernels::Job& job, std::string_view stage,
                                               const Needed& needed) {
  struct Enough : std::exception {};
  PassTotals& done = totals_for(job);
  const std::uint64_t other_paths = paths_ - job.end_path;
  const auto stop_if_enough = [&] {
    const auto wanted = static_cast<std::uint64_t>(std::ceil(needed(done.totals, done.paths)));
    paths_ = other_paths + std::max(wanted, done.paths);
    if (wanted <= done.paths) throw Enough();
  };
  job.end_path = static_cast<std::uint64_t>(limits::paths);
  try {
    if (done.paths > 0) stop_if_enough();
    merge(done, job, stage, stop_if_enough);
  } catch (const Enough&) {
    paths_done_ += done.paths;
  }
  job.end_path = done.paths;
  return done.totals;
}

}  // namespace lifehedge::host

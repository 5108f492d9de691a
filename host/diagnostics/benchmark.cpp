#include "host/diagnostics/benchmark.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/hash.hpp"
#include "host/diagnostics/timing.hpp"
#include "host/diagnostics/whole_jobs.hpp"
#include "host/engine/engine.hpp"
#include "host/input/study/read_study.hpp"
#include "host/io/text_file.hpp"
#include "host/run/runner.hpp"
#include "kernels/cpu/backend.hpp"

namespace lifehedge::host {
namespace {

/// Timed runs take a multiple of this many paths, so that no CPU batch is partly empty.
constexpr std::uint64_t fewest_timed_paths = 2'048;
constexpr double most_timed_paths = 1e9;

/// By the name of a pass.
using Figures = std::map<std::string, double>;

/// Times the passes of another back end, and can count their arithmetic. The short pass that finds
/// the fit's noise is left out.
class Stopwatch final : public WrappedBackend {
 public:
  Stopwatch(kernels::Backend& timed, Figures& operations)
      : WrappedBackend(timed), operations_(operations) {}

  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    if (job.settings.stream == noise_stream) return inner().run(plan, job, sink);
    used = compiler(plan);
    const kernels::Pass pass = job.settings.pass;
    const char* stage = pass == kernels::Pass::fit      ? "fit"
                        : pass == kernels::Pass::replay ? "replay"
                                                        : "value";
    if (!operations_.contains(stage)) {
      operations_[stage] = count_operations(plan, job, kernels::sobol_paths) /
                           kernels::sobol_paths / plan.shape.steps;
    }
    seconds[stage] += seconds_for([&] { inner().run(plan, job, sink); });
  }

  Figures seconds;
  kernels::Compiler used;

 private:
  Figures& operations_;
};

struct Trial {
  Result result;
  kernels::Compiler compiler;
  Figures passes;
  double on_paths = 0;
  double seconds = 0;
};

class Trials {
 public:
  explicit Trials(const Workload& workload)
      : hedges_(workload.known.answers.contains("risk.residual")),
        study_(read_study(workload.known.yaml, "the benchmark", {}, {})) {
    study_.simulation.avoidable_paths = 0;
    // The times are to stand for long runs.
    study_.simulation.compile = true;
  }

  Trial run(const TestedBackend& tested, std::uint64_t paths) {
    study_.simulation.paths = study_.simulation.fit_paths = paths;
    Options options;
    options.precision = tested.precision;
    Stopwatch stopwatch(*tested.backend, operations_);
    Trial trial;
    trial.seconds = seconds_for([&] {
      trial.result = hedges_ ? hedge(study_, RunContext(stopwatch, options))
                             : value(study_, RunContext(stopwatch, options));
    });
    trial.passes = stopwatch.seconds;
    trial.compiler = stopwatch.used;
    for (const auto& pass : trial.passes) trial.on_paths += pass.second;
    return trial;
  }

  /// Finds how many paths take this long. A first run compiles the code and counts the operations.
  std::uint64_t paths_for(const TestedBackend& tested, double seconds) {
    run(tested, fewest_timed_paths);
    for (std::uint64_t paths = fewest_timed_paths;;) {
      const double growth = seconds / run(tested, paths).on_paths;
      const double wanted =
          std::min(static_cast<double>(paths) * std::min(growth, 16.0), most_timed_paths);
      paths =
          static_cast<std::uint64_t>(std::ceil(wanted / fewest_timed_paths)) * fewest_timed_paths;
      if (growth < 4 || wanted == most_timed_paths) return paths;
    }
  }

  double operations(const std::string& pass) const { return operations_.at(pass); }

 private:
  bool hedges_;
  Study study_;
  Figures operations_;
};

/// Returns the peak speed: the best of five runs that each last a twentieth of the time.
double peak_of(const TestedBackend& tested, double seconds) {
  double peak = 0;
  for (int turns = 1, spells = 0; spells < 5;) {
    double operations = 0;
    const double taken = seconds_for([&] { operations = tested.multiply_adds(turns); });
    peak = std::max(peak, operations / taken);
    if (taken > seconds / 20) {
      ++spells;
    } else {
      turns *= 2;
    }
  }
  return peak;
}

void take(Measurement& found, const Workload& workload, Trials& trials, const TestedBackend& tested,
          const BenchSettings& settings) {
  found.paths = trials.paths_for(tested, settings.seconds);
  std::map<std::string, std::vector<double>> speeds;
  std::vector<double> to_accuracy;
  for (int repeat = 0; repeat < settings.repeats; ++repeat) {
    const Trial trial = trials.run(tested, found.paths);
    compare_with_answers(workload.known, headlines(trial.result), found.faults);
    const auto [estimate, error] = trial.result.value;
    const double most_error = workload.most_deviation * estimate / std::sqrt(found.paths);
    if (!(error <= most_error))
      found.faults.push_back(fmt::format(
          "the value's standard error is {:.3g}, and should be under {:.3g}", error, most_error));
    if (!found.faults.empty()) return;
    found.compiler = trial.compiler;
    found.steps = trial.result.run.steps;
    for (const auto& [pass, seconds] : trial.passes)
      speeds[pass].push_back(static_cast<double>(found.paths) * found.steps / seconds);
    // The error falls as the root of the paths, and the rest of the time stays.
    to_accuracy.push_back(trial.seconds - trial.on_paths +
                          trial.on_paths * std::pow(error / (workload.accuracy * estimate), 2));
  }
  found.peak = peak_of(tested, settings.seconds);
  found.seconds_to_accuracy = over_repeats(to_accuracy);
  for (const auto& [pass, repeats] : speeds) {
    const Repeated speed = over_repeats(repeats);
    found.passes.push_back({pass, speed, trials.operations(pass),
                            speed.median * trials.operations(pass) / found.peak});
  }
}

}  // namespace

Repeated over_repeats(std::vector<double> values) {
  std::ranges::sort(values);
  return {(values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2, values.front(),
          values.back()};
}

void measure(const std::string& name, const Workload& workload,
             const std::vector<TestedBackend>& backends, const BenchSettings& settings,
             const std::function<void(const Measurement&)>& report) {
  Trials trials(workload);
  for (const TestedBackend& tested : backends) {
    Measurement found;
    found.workload = name;
    found.work_hash = hash_of(workload.known.yaml);
    found.backend = tested.name.substr(0, tested.name.rfind(' '));
    found.precision = name_of(tested.precision);
    found.device = tested.backend->device();
    found.accuracy = workload.accuracy;
    try {
      take(found, workload, trials, tested, settings);
      if (workload.has_jobs && tested.make_anew && found.faults.empty())
        found.jobs = time_whole_jobs(workload, tested, found.faults);
    } catch (const std::runtime_error& error) {
      found.faults.emplace_back(error.what());
    }
    report(found);
  }
}

}  // namespace lifehedge::host

#include "host/diagnostics/whole_jobs.hpp"

#include <fmt/core.h>

#include <map>
#include <mutex>

#include "host/diagnostics/timing.hpp"
#include "host/engine/run_study.hpp"
#include "host/input/study/read_study.hpp"

namespace lifehedge::host {
namespace {

/// Adds up the time that is spent in another back end.
class TimedBackend final : public WrappedBackend {
 public:
  TimedBackend(kernels::Backend& timed, double& seconds)
      : WrappedBackend(timed), seconds_(seconds) {}

  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    seconds_ += seconds_for([&] { inner().run(plan, job, sink); });
  }
  void run_parts(const kernels::Plan& plan, const kernels::BookParts& parts,
                 const kernels::Job& job, const kernels::PartSink& sink) override {
    seconds_ += seconds_for([&] { inner().run_parts(plan, parts, job, sink); });
  }

 private:
  double& seconds_;
};

/// A cache that starts empty, and leaves the user's own alone.
class KernelsInMemory {
 public:
  std::string find(const std::string& key, const std::function<std::string()>& make) {
    std::unique_lock lock(mutex_);
    if (const auto found = kernels_.find(key); found != kernels_.end()) return found->second;
    lock.unlock();
    std::string code = make();
    lock.lock();
    return kernels_[key] = std::move(code);
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::string> kernels_;
};

}  // namespace

std::vector<JobTime> time_whole_jobs(const Workload& workload, const TestedBackend& tested,
                                     std::vector<std::string>& faults) {
  std::vector<JobTime> times;
  for (const std::string name : {"value", "sensitivities", "hedge"}) {
    const bool hedges = name == "hedge";
    std::vector<std::string> overrides;
    if (!hedges)
      overrides.push_back(fmt::format("simulation.target_error={}%", 100 * workload.accuracy));
    RunOptions options;
    options.sensitivities = name == "sensitivities";
    KernelsInMemory kernels;
    JobTime& time = times.emplace_back(JobTime{name});
    for (double* seconds : {&time.cold, &time.warm}) {
      double in_backend = 0;
      Result result;
      *seconds = seconds_for([&] {
        const auto backend = tested.make_anew(
            [&](const std::string& key, const auto& make) { return kernels.find(key, make); });
        result = run_study(
            read_study(workload.known.yaml, "the benchmark", {}, overrides), hedges, options,
            [&](const Options&) {
              return ChosenBackend{std::make_unique<TimedBackend>(*backend, in_backend), {}};
            });
      });
      time.outside_backend = *seconds - in_backend;
      compare_with_answers(workload.known, headlines(result), faults);
    }
  }
  return times;
}

}  // namespace lifehedge::host

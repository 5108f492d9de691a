#include "host/run/backends.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <thread>

#include "host/base/limits.hpp"
#include "host/base/place.hpp"
#include "host/base/vectors.hpp"
#include "host/run/kernel_cache.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/cuda/backend.hpp"

namespace lifehedge::host {
namespace {

constexpr const char* target_variable = "LIFEHEDGE_CPU_TARGET";

kernels::Target chosen_target() {
  const std::vector<kernels::Target> targets = kernels::usable_targets();
  const char* wanted = std::getenv(target_variable);
  if (wanted == nullptr || *wanted == '\0') return targets.front();
  std::string usable;
  for (const kernels::Target& target : targets) {
    if (std::string_view(target.name) == wanted) return target;
    usable.append(usable.empty() ? "" : ", ").append(target.name);
  }
  refuse({target_variable, 0, 0, {}},
         fmt::format("this processor or this build cannot run {}; choose from {}",
                     in_quotes(wanted), usable));
}

void check_options(const Options& options) {
  if (options.threads < 0 || options.threads > limits::threads) {
    refuse({"--threads", 0, 0, {}},
           fmt::format("must be from 1 to {}, but is {}", limits::threads, options.threads));
  }
  const Place devices{"--devices", 0, 0, {}};
  if (options.backend == Backend::cpu && !options.devices.empty()) {
    refuse(devices, "this names GPUs, but the back end is cpu; drop one of them");
  }
  for (const int id : options.devices) {
    if (id < 0 || std::ranges::count(options.devices, id) > 1) {
      refuse(devices,
             fmt::format("{} is negative or repeated; 'lifehedge devices' lists the ids", id));
    }
  }
}

/// Ranks on one node take a GPU each, and open no other.
kernels::GpuSurvey gpus_of_rank(const Options& options, PlaceOnNode place) {
  if (place.ranks == 1) return kernels::survey_gpus(options.devices);
  kernels::GpuSurvey survey = kernels::list_gpus(options.devices);
  const std::vector<kernels::Gpu> usable = survey.usable();
  if (usable.empty()) return survey;
  std::erase_if(survey.gpus, [](const kernels::Gpu& gpu) { return gpu.problem.empty(); });
  append(survey.gpus, kernels::survey_gpus({usable[place.rank % usable.size()].id}).gpus);
  return survey;
}

/// They share its cores, unless they are bound to their own.
int threads_of_rank(const Options& options, PlaceOnNode place) {
  if (options.threads > 0) return options.threads;
  const int cores = kernels::available_threads();
  const bool is_bound = cores != static_cast<int>(std::thread::hardware_concurrency());
  return is_bound ? cores : std::max(cores / place.ranks, 1);
}

std::unique_ptr<kernels::Backend> on_gpus(const std::vector<kernels::Gpu>& gpus, bool in_double) {
  return make_cuda_backend(gpus, in_double, kernel_cache_in(kernel_cache_folder()));
}

}  // namespace

ChosenBackend choose_backend(const Options& options) {
  return choose_on_node(options, {});
}

ChosenBackend choose_on_node(const Options& options, PlaceOnNode place) {
  check_options(options);
  const bool in_double = options.precision == Precision::double_;
  std::string problems;
  if (options.backend != Backend::cpu) {
    const kernels::GpuSurvey survey = gpus_of_rank(options, place);
    problems = survey.problem;
    const std::vector<kernels::Gpu> usable = survey.usable();
    for (const kernels::Gpu& gpu : survey.gpus) {
      if (gpu.problem.empty()) continue;
      problems += fmt::format("{}GPU {}: {}", problems.empty() ? "" : "; ", gpu.id, gpu.problem);
    }
    // GPUs that were asked for by id are all required.
    if (!options.devices.empty() ? !problems.empty()
                                 : options.backend == Backend::cuda && usable.empty()) {
      throw std::runtime_error(fmt::format("cannot run on a GPU: {}; use --backend cpu", problems));
    }
    if (!usable.empty()) return {on_gpus(usable, in_double), problems};
  }
  return {kernels::make_cpu_backend(chosen_target(), in_double, threads_of_rank(options, place)),
          problems};
}

std::vector<TestedBackend> all_backends(int threads) {
  std::vector<TestedBackend> all;
  const auto add = [&](const std::string& name, const auto& make, const auto& multiply_adds) {
    for (const bool in_double : {true, false}) {
      all.push_back({name + (in_double ? " double" : " single"),
                     in_double ? Precision::double_ : Precision::single, make(in_double),
                     [=](int turns) { return multiply_adds(in_double, turns); }});
    }
  };
  const std::vector<kernels::Target> targets = kernels::usable_targets();
  for (const kernels::Target& target : targets) {
    add(
        fmt::format("cpu {}", target.name),
        [&](bool in_double) { return make_cpu_backend(target, in_double, threads); },
        [widest = targets.front(), threads](bool in_double, int turns) {
          return cpu_multiply_adds(widest, in_double, threads, turns);
        });
    if (&target == targets.data())
      all.back().make_anew = [target, threads](const kernels::KernelCache&) {
        return make_cpu_backend(target, false, threads);
      };
  }
  const auto add_gpus = [&](const std::string& name, const std::vector<kernels::Gpu>& some) {
    add(
        name, [&](bool in_double) { return on_gpus(some, in_double); },
        [some](bool in_double, int turns) { return cuda_multiply_adds(some, in_double, turns); });
    all.back().make_anew = [some](const kernels::KernelCache& cache) {
      return make_cuda_backend(some, false, cache);
    };
  };
  const std::vector<kernels::Gpu> gpus = kernels::survey_gpus().usable();
  for (const kernels::Gpu& gpu : gpus) add_gpus(fmt::format("cuda {}", gpu.id), {gpu});
  if (gpus.size() > 1) add_gpus("cuda all", gpus);
  return all;
}

}  // namespace lifehedge::host

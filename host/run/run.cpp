#include "lifehedge/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <stdexcept>

#include "host/limits.hpp"
#include "host/run/engine.hpp"
#include "kernels/cpu/backend.hpp"

namespace lifehedge {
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
  host::refuse(
      {target_variable, 0, 0, {}},
      fmt::format("this processor cannot run {}; choose from {}", host::in_quotes(wanted), usable));
}

template <class Method>
Result run(const Study& study, const Options& options, Method method) {
  const auto start = std::chrono::steady_clock::now();
  if (options.threads < 0 || options.threads > host::limits::threads) {
    host::refuse({"--threads", 0, 0, {}}, fmt::format("must be from 1 to {}, but is {}",
                                                      host::limits::threads, options.threads));
  }
  if (options.backend == Backend::cuda) {
    throw std::runtime_error("this release has no CUDA back end; use --backend cpu");
  }
  const int threads = options.threads > 0 ? options.threads : kernels::available_threads();
  const auto backend =
      kernels::make_cpu_backend(chosen_target(), options.precision == Precision::double_, threads);
  Result result = method(contents_of(study), *backend, options);
  result.run.threads = threads;
  result.run.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace

Result value(const Study& study, const Options& options) {
  return run(study, options, host::value);
}

Result hedge(const Study& study, const Options& options) {
  return run(study, options, host::hedge);
}

std::string_view version() {
  return LIFEHEDGE_VERSION;
}

}  // namespace lifehedge

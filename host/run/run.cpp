#include "lifehedge/run.hpp"

#include <chrono>

#include "host/run/backends.hpp"
#include "host/run/closed_form.hpp"
#include "host/run/engine.hpp"

namespace lifehedge {
namespace {

bool needs_paths(const host::Study& study, bool hedges, Method method) {
  if (method == Method::regression) return hedges || study.random != 0;
  return hedges && method == Method::analytic && study.has_random_intensity();
}

Result run(const host::Study& study, bool hedges, const Options& options) {
  const auto start = std::chrono::steady_clock::now();
  Options choice = options;
  // Opening a GPU takes longer than an exact answer does.
  if (options.backend == Backend::automatic && options.devices.empty() &&
      !needs_paths(study, hedges, options.method)) {
    choice.backend = Backend::cpu;
  }
  const host::ChosenBackend chosen = host::choose_backend(choice);
  Result result = options.method != Method::regression
                      ? host::closed_form(study, hedges, *chosen.backend, options)
                      : (hedges ? host::hedge : host::value)(study, *chosen.backend, options);
  result.run.passed_over = chosen.passed_over;
  result.run.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace

Result value(const Study& study, const Options& options) {
  return run(contents_of(study), false, options);
}

Result hedge(const Study& study, const Options& options) {
  return run(contents_of(study), true, options);
}

std::string_view version() {
  return LIFEHEDGE_VERSION;
}

}  // namespace lifehedge

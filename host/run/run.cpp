#include "lifehedge/run.hpp"

#include <chrono>

#include "host/run/backends.hpp"
#include "host/run/engine.hpp"

namespace lifehedge {
namespace {

template <class Method>
Result run(const Study& study, const Options& options, Method method) {
  const auto start = std::chrono::steady_clock::now();
  const host::ChosenBackend chosen = host::choose_backend(options);
  Result result = method(contents_of(study), *chosen.backend, options);
  result.run.passed_over = chosen.passed_over;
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

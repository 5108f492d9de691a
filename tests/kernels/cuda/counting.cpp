#include "tests/kernels/cuda/counting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/engine/engine.hpp"
#include "host/engine/sensitivities.hpp"
#include "host/run/kernel_cache.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/cuda/backend.hpp"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/forwarding_backend.hpp"

namespace lifehedge::test {
namespace {

constexpr std::array pass_names{"value",   "fit",     "replay", "risk",
                                "pricing", "sources", "trace",  "sensitivities"};

/// Returns the totals that single precision changes by no more than its rounding.
std::vector<double> smooth_totals(kernels::Backend& backend, const kernels::Plan& plan,
                                  const kernels::Job& job) {
  std::vector<double> all;
  backend.run(plan, job, [&](std::uint64_t, std::span<const double> totals) {
    all.assign(totals.begin(), totals.end());
  });
  if (job.settings.pass != kernels::Pass::fit && job.settings.pass != kernels::Pass::trace)
    all.resize(value_layout(plan).interleaved_sum(0));
  return all;
}

/// Rounding moves totals by a millionth, and a death that it changes by well under a hundredth. A
/// wrong kernel moves most of them by far more.
void compare(const std::vector<double>& found, const std::vector<double>& expected,
             const char* pass) {
  double size = 0;
  double error = 0;
  for (std::size_t n = 0; n < expected.size(); ++n) {
    if (expected[n] == 0 && found[n] == 0) continue;
    size += 1;
    error += std::abs(found[n] - expected[n]) / (std::abs(found[n]) + std::abs(expected[n]));
  }
  if (!(error <= 0.01 * size))
    throw std::runtime_error(
        fmt::format("the kernels' totals of the {} pass differ from the CPU's by {:.2g} on average",
                    pass, error / size));
}

/// The CPU back end, with a count of the first job of each pass.
class Counter final : public ForwardingBackend {
 public:
  Counter(const CountSettings& settings, double policies_at_a_step)
      : ForwardingBackend(make_cpu_backend(kernels::usable_targets().front(), false,
                                           kernels::available_threads())),
        settings_(settings),
        policies_at_a_step_(policies_at_a_step) {}

  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    const char* pass = pass_names.at(static_cast<int>(job.settings.pass));
    const bool is_short =
        job.settings.pass == kernels::Pass::trace || job.settings.pass == kernels::Pass::sources;
    if ((settings_.all_passes || !is_short) && !passes.contains(pass))
      passes[pass] = count(plan, job, pass);
    inner().run(plan, job, sink);
  }

  std::map<std::string, PassCount> passes;

 private:
  PassCount count(kernels::Plan plan, kernels::Job job, const char* pass) const {
    job.first_path = 0;
    job.end_path = job.batch_paths = settings_.paths;
    // The counts stand for a long pass.
    job.pass_paths = 1U << 30U;

    PassCount found;
    if (settings_.lists) found.counts.listing.emplace();
    mock::Machine machine;
    machine.devices = {{settings_.architecture, 2, std::size_t{16} << 30U}};
    machine.devices[0].shared_memory = std::size_t{settings_.architecture < 80   ? 64U
                                                   : settings_.architecture < 90 ? 164U
                                                                                 : 228U}
                                       << 10U;
    machine.runs_kernels = settings_.runs;
    machine.counts = &found.counts;
    const mock::Installed installed(machine);
    const double work = std::exchange(plan.work, settings_.compiled ? HUGE_VAL : 0);
    const kernels::GpuSurvey survey = kernels::survey_gpus();
    if (survey.usable().empty()) throw std::runtime_error(survey.gpus.at(0).problem);
    const auto gpu =
        make_cuda_backend(survey.gpus, false, [&](const std::string& key, const auto& make) {
          found.kernel_key = key;
          return host::kernel_cache_in(host::kernel_cache_folder())(key, make);
        });
    const std::vector<double> totals = smooth_totals(*gpu, plan, job);
    plan.work = work;
    if (settings_.runs) compare(totals, smooth_totals(inner(), plan, job), pass);
    found.path_steps = static_cast<double>(settings_.paths) * plan.shape.steps;
    found.policy_path_steps = found.path_steps * policies_at_a_step_;
    found.shared_bytes = mock::machine().shared_bytes.at(0);
    if (!mock::machine().libraries.empty()) found.ptx = mock::machine().libraries.back();
    return found;
  }

  CountSettings settings_;
  double policies_at_a_step_;
};

}  // namespace

std::map<std::string, PassCount> count_instructions(const Study& study,
                                                    const CountSettings& settings) {
  host::Study brief = contents_of(study);
  // The CPU only has to find a strategy to replay.
  brief.simulation.paths = std::min<std::uint64_t>(brief.simulation.paths, 4096);
  brief.simulation.fit_paths = std::min<std::uint64_t>(brief.simulation.fit_paths, 4096);
  brief.simulation.avoidable_paths = settings.all_passes ? 16 : 0;
  brief.simulation.target_error = {};
  double years = 0;
  double longest = 0;
  for (const host::ModelPoint& point : brief.portfolio) {
    years += point.term;
    longest = std::max(longest, point.term);
  }
  Counter counter(settings, years / longest);
  host::value(brief, host::RunContext(counter));
  if (settings.all_passes) host::value_with_sensitivities(brief, host::RunContext(counter));
  if (settings.hedges) host::hedge(brief, host::RunContext(counter));
  return counter.passes;
}

}  // namespace lifehedge::test

#include "host/run/selftest.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/run/engine.hpp"
#include "host/run/known_answers.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/cuda/backend.hpp"

namespace lifehedge::host {
namespace {

/// Chance misses an answer by this many standard errors once in two million.
constexpr double allowed_errors = 5;

std::vector<NamedStatistic> headlines(const Result& result) {
  std::vector<NamedStatistic> all{{"value", result.value}};
  if (!result.hedge) return all;
  for (const Holding& holding : result.hedge->holdings)
    all.push_back({"hedge." + holding.instrument, holding.units});
  all.push_back({"risk.unhedged", result.hedge->risk.unhedged});
  all.push_back({"risk.residual", result.hedge->risk.residual});
  all.push_back({"risk.unsystematic", result.hedge->risk.unsystematic});
  return all;
}

void compare_with_answers(const KnownStudy& known, const std::vector<NamedStatistic>& found,
                          Finding& finding) {
  for (const auto& [name, statistic] : found) {
    const auto answer = known.answers.find(name);
    if (answer == known.answers.end()) continue;
    const auto [exact, bias] = answer->second;
    const double errors = std::abs(statistic.estimate - exact) /
                          (statistic.std_error + bias * std::abs(exact) / allowed_errors);
    finding.worst_errors = std::max(finding.worst_errors, errors);
    if (errors <= allowed_errors) continue;
    finding.faults.push_back(fmt::format("{} is {:.9g} ± {:.2g}, and the exact answer is {:.9g}",
                                         name, statistic.estimate, statistic.std_error, exact));
  }
}

/// All back ends walk the same paths. In single precision a rounding now and then changes a death,
/// which moves a risk by a small part of its standard error.
void compare_with_first(const std::vector<NamedStatistic>& first,
                        const std::vector<NamedStatistic>& found, Precision precision,
                        Finding& finding) {
  for (std::size_t n = 0; n < first.size(); ++n) {
    const auto [expected, error] = first[n].value;
    const double allowed = precision == Precision::double_
                               ? 1e-8 * std::abs(expected)
                               : 1e-4 * std::abs(expected) + 0.1 * error;
    const double share = std::abs(found[n].value.estimate - expected) / (allowed + 1e-300);
    finding.difference = std::max(finding.difference, share);
    if (share <= 1) continue;
    finding.faults.push_back(fmt::format("{} is {:.12g}, and the first back end found {:.12g}",
                                         first[n].name, found[n].value.estimate, expected));
  }
}

}  // namespace

std::vector<TestedBackend> all_backends(int threads) {
  const std::vector<kernels::Gpu> gpus = kernels::survey_gpus().usable();
  std::vector<TestedBackend> all;
  const auto add = [&](const std::string& name, const auto& make) {
    all.push_back({name + " double", Precision::double_, make(true)});
    all.push_back({name + " single", Precision::single, make(false)});
  };
  for (const kernels::Target& target : kernels::usable_targets()) {
    add(fmt::format("cpu {}", target.name),
        [&](bool in_double) { return make_cpu_backend(target, in_double, threads); });
  }
  for (const kernels::Gpu& gpu : gpus) {
    add(fmt::format("cuda {}", gpu.id),
        [&](bool in_double) { return kernels::make_cuda_backend({gpu}, in_double); });
  }
  if (gpus.size() > 1)
    add("cuda all", [&](bool in_double) { return make_cuda_backend(gpus, in_double); });
  return all;
}

void selftest(const std::vector<TestedBackend>& backends, std::uint64_t paths,
              const std::function<void(const Finding&)>& report) {
  for (const KnownStudy& known : known_studies()) {
    const Study study =
        read_study(known.yaml, known.name, {}, {fmt::format("simulation.paths={}", paths)});
    std::vector<NamedStatistic> first;
    for (const TestedBackend& tested : backends) {
      Finding finding{tested.name, known.name, {}, 0, 0};
      Options options;
      options.precision = tested.precision;
      try {
        std::vector<NamedStatistic> found = headlines(hedge(study, *tested.backend, options));
        found.push_back({"value without a hedge", value(study, *tested.backend, options).value});
        compare_with_answers(known, found, finding);
        compare_with_first(first, found, tested.precision, finding);
        if (&tested == backends.data()) first = found;
      } catch (const std::runtime_error& error) {
        finding.faults.emplace_back(error.what());
      }
      report(finding);
    }
  }
}

}  // namespace lifehedge::host
